"""The typed keys of an instance's data."""
