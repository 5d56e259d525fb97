"""Constraint sets, and the formulations that combine them."""
