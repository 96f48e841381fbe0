"""Time-series arithmetic that several layers share. Arrays in, arrays out."""
