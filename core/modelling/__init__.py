"""The algebra, the model that rules write into, and solving it with a recheck."""
