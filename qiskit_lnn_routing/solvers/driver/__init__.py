"""Which search runs when, and for how long."""
