"""Our figures beside those that the thesis published."""
