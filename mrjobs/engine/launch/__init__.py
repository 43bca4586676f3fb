"""What the launching process does around the rounds, on any runner."""
