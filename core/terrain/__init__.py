"""Surfaces and coordinate systems."""
