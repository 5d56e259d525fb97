"""Retired: import from `gradeline.plugin`."""

from gradeline.plugin._retired import forwarding

__getattr__ = forwarding(__name__)
