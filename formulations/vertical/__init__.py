"""The search for the vertical alignment: one driver, and the steps that it calls."""
