"""The readers of matrices, lists, signals and schemes."""
