"""The kernels of the jobs on lists and signals."""
