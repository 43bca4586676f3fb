"""The readers of graphs that are tables in text: edge lists and labelled matrices."""
