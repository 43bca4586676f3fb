"""The rules for every table of edges: what each column is, and what counts against that."""
