"""The base classes that families of commands share."""
