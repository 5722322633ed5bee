"""The command `lnn-route`; `main.py` is the way in."""
