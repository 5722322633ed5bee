"""The beam search, and the strategy that runs it again and again."""
