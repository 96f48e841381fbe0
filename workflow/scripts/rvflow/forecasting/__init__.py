"""Rolling, expanding and fixed forecasting schemes."""
