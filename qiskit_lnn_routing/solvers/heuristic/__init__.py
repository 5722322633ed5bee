"""Good routes without a proof."""
