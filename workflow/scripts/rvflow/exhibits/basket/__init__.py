"""The page of a basket: its correlations and betas, and the quality of its data."""
