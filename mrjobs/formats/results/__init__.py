"""A job's result: how it is stored, printed and saved."""
