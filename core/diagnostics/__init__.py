"""Explanations in the engineer's words: which rules a profile breaks, which clash, and what they cost."""
