"""The search for a network of new roads across a terrain. It gives first plans, which `align` then refines."""
