"""The plans of the jobs on triangles."""
