"""The plan of contracting a graph and sweeping its hierarchy."""
