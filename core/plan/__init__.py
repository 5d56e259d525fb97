"""The horizontal alignment, and the network that centrelines make."""
