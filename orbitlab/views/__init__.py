"""What a student sees: plots, which only draw, and explorers, which join a solver to a plot."""

from orbitlab.views.style import COLOR, use_style

__all__ = ["COLOR", "use_style"]
