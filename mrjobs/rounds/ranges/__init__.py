"""The search in a graph that is larger than a machine. search.py gives the whole of it."""
