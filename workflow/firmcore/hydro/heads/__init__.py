"""Variable head: operate the plants with true heads, and give each its effective productivity."""
