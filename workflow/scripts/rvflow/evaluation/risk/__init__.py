"""Value at Risk and Expected Shortfall from forecasts of a variance, and their backtests."""
