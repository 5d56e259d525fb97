"""From a result to files, and back."""
