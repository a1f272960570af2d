"""The jobs of a study: settings in, result files out."""
