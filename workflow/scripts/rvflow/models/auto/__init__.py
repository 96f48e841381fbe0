"""`auto`: ridge regressions on all that a series has, with intervals and a live outlook."""
