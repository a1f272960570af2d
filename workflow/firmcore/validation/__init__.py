"""Independent measures and checks of allocations."""
