"""What every search shares: the problem as arrays, a route, and the board of results."""
