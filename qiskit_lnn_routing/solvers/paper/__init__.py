"""The paper's two algorithms for a line."""
