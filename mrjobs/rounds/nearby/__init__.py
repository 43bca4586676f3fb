"""The round of a search within a limit, whose result is sparse."""
