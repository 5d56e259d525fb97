"""Few curves: the simplest profile that can be found within a budget."""
