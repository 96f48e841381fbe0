"""The configuration: its schema, presets and error messages."""
