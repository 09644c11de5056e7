"""The scenario file: its typed schema, its messages, and what it resolves to."""
