"""The plans of the jobs on graphs."""
