"""The kernels of the jobs on graphs."""
