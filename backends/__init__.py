"""One file per solver interface."""
