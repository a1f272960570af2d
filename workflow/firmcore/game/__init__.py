"""Cooperative games: values, bounds on values, and the search for the worst-off coalition."""
