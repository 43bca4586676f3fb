"""The rounds that find pairs, the nearest targets, or sums along the paths."""
