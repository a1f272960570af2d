"""The HTML report, made from the result files alone."""
