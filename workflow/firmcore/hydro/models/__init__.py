"""The forms of the firm-energy LP."""
