"""The rounds of the jobs on triangles: by intersecting lists, or by a matrix product."""
