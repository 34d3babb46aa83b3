"""Sketches of geometry, drawn by code: one module for each subject."""
