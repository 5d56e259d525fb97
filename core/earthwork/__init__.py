"""Volumes, the haul network, the allocation and the true cost."""
