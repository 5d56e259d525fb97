"""The hooks, the registry, and what a plugin implements."""
