"""Covariance matrices of several assets: from their ticks, or ready-made."""
