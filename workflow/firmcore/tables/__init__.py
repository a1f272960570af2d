"""Users' files, as they save them, to clean tables. Nothing else reads their input."""
