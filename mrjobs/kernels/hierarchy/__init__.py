"""Contraction hierarchies: how one machine makes one, and finds distances in it."""
