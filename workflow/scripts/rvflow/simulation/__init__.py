"""The tick market and the Monte Carlo designs."""
