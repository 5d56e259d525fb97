"""Gradeline's version, which files that it writes record."""

VERSION = "0.2.0"
"""The version of Gradeline, as text."""
