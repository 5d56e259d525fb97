"""The built-in constraint sets, one physical rule each."""
