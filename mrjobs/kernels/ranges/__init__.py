"""What one machine computes when it holds only a range of a graph's vertices and their arcs."""
