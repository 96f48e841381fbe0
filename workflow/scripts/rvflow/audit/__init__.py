"""Our numbers beside the published ones. No other package reads those."""
