"""The plan of a search for pairs, for the nearest targets, or for sums along the paths."""
