"""The rounds of the jobs on graphs."""
