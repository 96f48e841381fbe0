"""One file a model family, behind the interface in `base`."""
