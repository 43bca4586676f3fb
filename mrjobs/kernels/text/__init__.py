"""The kernels that split, parse and print text."""
