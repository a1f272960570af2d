"""Ways to share the grand coalition's value."""
