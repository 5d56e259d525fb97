"""A bound by dynamic programming: with earth at fixed prices, each PVI is tried at a set of levels.

Fixing the prices is a Lagrangian relaxation of the earth's balance. See Fisher, "The Lagrangian relaxation method for
solving integer programming problems" (1981).
"""
