"""Settling an either/or rule: where a road that must drain rises, and where it falls."""
