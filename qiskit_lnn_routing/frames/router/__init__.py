"""Synthesis and routing in one search, whose state is a Clifford frame."""
