"""Searches that prove optima: anchors on a line, A* on any graph."""
