"""Figures, one module a subject. They draw what they are given and solve nothing."""
