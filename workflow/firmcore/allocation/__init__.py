"""The least core: a master problem over some coalitions, and ways to find those that it lacks."""
