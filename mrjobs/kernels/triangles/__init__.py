"""Triangles on one machine, by intersecting lists."""
