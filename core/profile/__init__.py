"""The vertical alignment, and places along the roads."""
