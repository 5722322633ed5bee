"""Rewrites dense regions of diagonal gates before routing; docs/rewriting.md has the argument."""
