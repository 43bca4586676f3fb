"""The plans of the jobs on lists and signals."""
