"""What every other part stands on: errors, units, array idioms, tolerances and child processes."""
