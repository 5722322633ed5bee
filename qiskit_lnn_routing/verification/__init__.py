"""Checks that a routed circuit does what the original does."""
