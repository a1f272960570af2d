"""The files of a NEWAVE deck, one module each. They yield the same tables as a user's own."""
