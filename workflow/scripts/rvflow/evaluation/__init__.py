"""Losses, confidence sets, tests, density scores and long-memory diagnostics."""
