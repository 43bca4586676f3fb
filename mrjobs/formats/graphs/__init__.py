"""The readers of graphs."""
