"""A project: its settings and its survey, joined in one Dataset."""
