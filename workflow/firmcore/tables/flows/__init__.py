"""Tables of flows: one module for each layout, and the rules that all of them share."""
