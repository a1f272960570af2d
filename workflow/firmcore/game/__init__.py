"""The cooperative game: players, coalitions, and what each coalition is worth."""
