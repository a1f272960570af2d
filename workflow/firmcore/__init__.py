"""Share the firm energy of hydro plants by the least core. The public names are in `api`."""

__version__ = "0.2.0"
