"""Files in, typed columns out: layouts, clocks and downloads."""
