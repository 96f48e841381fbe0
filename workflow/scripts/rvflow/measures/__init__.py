"""Trading hours, cleaning, sampling, realized measures and jump tests."""
