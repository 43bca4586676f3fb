"""The rounds that contract a graph and sweep its hierarchy."""
