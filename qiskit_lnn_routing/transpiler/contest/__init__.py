"""The ways to a routed circuit, and the choice among them."""
