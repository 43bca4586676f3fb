"""The plans of the jobs on matrices."""
