"""The exact search on any graph. Start at search.py."""
