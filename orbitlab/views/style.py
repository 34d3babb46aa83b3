"""One look for every figure. The colours are Okabe and Ito's, safe for colour-blind readers."""

from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
from cycler import cycler


@dataclass(frozen=True)
class Palette:
    """What each colour means, in every lesson."""

    path: str = "#0072B2"  # the trajectory, a state, the answer
    miss: str = "#D55E00"  # a wrong guess, a residual, a failure
    target: str = "#009E73"  # where we want to be
    control: str = "#E69F00"  # thrust and steering
    costate: str = "#CC79A7"  # costates and switching functions
    rival: str = "#56B4E9"  # a second answer or method, for comparison
    reference: str = "#222222"  # published or exact values
    start: str = "#808080"  # the starting orbit, coasts, guide lines
    body: str = "#D9D9D9"  # the planet


COLOR = Palette()

# Curves that have no fixed meaning, such as rival methods, take these in turn.
SERIES = (COLOR.path, COLOR.control, COLOR.costate, COLOR.rival, COLOR.target, COLOR.miss)

STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.6),
    "figure.dpi": 100,
    "figure.facecolor": "white",  # opaque, so that a figure reads in a dark theme too
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#EBEBEB",
    "legend.fontsize": 9,
    "legend.framealpha": 0.9,
    "legend.edgecolor": "none",
    "lines.linewidth": 1.8,
}


def use_style() -> None:
    """Give every later figure the course's look."""
    mpl.rcParams.update(STYLE)
