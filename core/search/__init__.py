"""One optimisation in progress: its model, its best profile and its clock."""
