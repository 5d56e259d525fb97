"""The project file as validated, immutable objects."""
