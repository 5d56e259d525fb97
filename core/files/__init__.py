"""Reading text safely, and writing so that a failure loses nothing."""
