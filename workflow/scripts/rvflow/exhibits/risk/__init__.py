"""The exhibits of Value at Risk and Expected Shortfall, for a study and for `rvflow.backtest`."""
