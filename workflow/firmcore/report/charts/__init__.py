"""The report's charts, one module for each subject."""
