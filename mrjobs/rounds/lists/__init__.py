"""The rounds of the jobs on lists and signals."""
