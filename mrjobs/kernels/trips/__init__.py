"""The search for chosen trips, and for the sums of further columns along their paths."""
