"""Notebooks and marks: the workspace, the checks, release and grading."""

from orbitlab.course.feedback import checker

__all__ = ["checker"]
