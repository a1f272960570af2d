"""The search for the worst-off coalition."""
