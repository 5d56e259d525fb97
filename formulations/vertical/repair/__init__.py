"""Feasibility repair: making the design rules hold as far as the project allows, whatever the earth costs."""
