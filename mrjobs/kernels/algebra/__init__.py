"""The kernels of the jobs on matrices."""
