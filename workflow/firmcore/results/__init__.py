"""An audited allocation, its summary and its files."""
