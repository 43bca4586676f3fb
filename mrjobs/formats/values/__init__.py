"""Single numbers and labels: how they are read, held exactly and printed."""
