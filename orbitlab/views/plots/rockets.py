"""Figures for lesson 16."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import sympy as sp

from orbitlab.pontryagin.solution import Solution
from orbitlab.views.style import COLOR


def switching(best: Solution, sigma: sp.Expr, others: Mapping[str, Solution]) -> None:
    """The switching function and the thrust of Goddard's rocket, and of shots that miss its arc."""
    _, (left, right) = plt.subplots(1, 2, figsize=(8.4, 3.2), sharex=True)
    lines = [("the best flight", best, "-")]
    lines += zip(others, others.values(), ["--", ":"], strict=False)
    for label, flight, style in lines:
        colors = (COLOR.costate, COLOR.control) if flight is best else (COLOR.miss, COLOR.miss)
        left.plot(flight.path.t, flight.path[sigma], style, color=colors[0], label=label)
        right.plot(flight.path.t, flight.path["P"], style, color=colors[1])
    left.axhline(0, color=COLOR.reference, lw=0.8, zorder=1)
    left.set(xlabel="time t", ylabel="switching function σ")
    right.set(xlabel="time t", ylabel="thrust P")
    if others:
        first = best.at(0.0)[sigma]
        left.set(xlim=(0, max(each.final_time for each in others.values())), ylim=(-first, first))
        left.legend(loc="lower left")


def launch(flight: Solution) -> None:
    """The mass, its costate and the steering of a two-stage launch."""
    _, panels = plt.subplots(1, 3, figsize=(8.4, 2.9), sharex=True)
    path = flight.path
    curves = {
        "mass m": (path["m"], COLOR.path),
        r"costate $\psi_m$": (path["psi_m"], COLOR.costate),
        "tan β": (np.tan(path["beta"]), COLOR.control),
    }
    for axes, (title, (values, color)) in zip(panels, curves.items(), strict=True):
        axes.plot(path.t, values, color=color)
        axes.axvline(flight.structure[0].end, ls=":", color=COLOR.start, lw=1)
        axes.set(title=title, xlabel="time t")
