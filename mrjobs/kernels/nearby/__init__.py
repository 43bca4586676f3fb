"""The search that costs only what it reaches within a limit."""
