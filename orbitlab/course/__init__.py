"""Notebooks and marks: the workspace, the checks, release and grading."""
