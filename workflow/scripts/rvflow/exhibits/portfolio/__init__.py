"""The exhibits of a basket's study: the race, its portfolios, and tomorrow's matrix."""
