"""The report: a static site, made from the manifests and the lineage records."""
