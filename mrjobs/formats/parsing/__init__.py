"""What every reader shares: finding files, their text, their fields and their format."""
