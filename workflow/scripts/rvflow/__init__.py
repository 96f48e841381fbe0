"""Realized-volatility research, from tick files to tables."""

__version__ = "1.0.0"
