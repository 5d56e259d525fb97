"""A bound by dynamic programming: with earth at fixed prices, each PVI is tried at a set of levels."""
