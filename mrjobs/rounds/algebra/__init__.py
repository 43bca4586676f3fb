"""The rounds of the jobs on matrices."""
