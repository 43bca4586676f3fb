"""The sizes and the costs of a search in a graph that is larger than a machine."""
