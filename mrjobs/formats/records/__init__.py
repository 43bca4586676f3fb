"""The records that rounds exchange."""
