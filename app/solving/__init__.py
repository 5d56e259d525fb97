"""Solving a project, and pricing a given profile."""
