"""A solution with its problem, as JSON. docs/api.md describes the format."""
