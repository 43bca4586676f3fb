"""Tables of edges: what each column is, and the readers of tables in text."""
