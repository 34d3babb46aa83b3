"""MathJax in one file, with which the book and the printed papers typeset offline."""

from importlib.metadata import distribution
from pathlib import Path


def script() -> Path:
    """Raises PackageNotFoundError unless the book's packages are installed."""
    inside = "sphinx-mathjax-offline/static/mathjax/tex-svg-full.js"
    return Path(str(distribution("sphinx-mathjax-offline").locate_file(inside)))
