"""Plants and flows as a linear model."""
