"""A reader for each graph format that has a name and rules of its own."""
