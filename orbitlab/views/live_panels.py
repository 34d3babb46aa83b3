"""The panels of `plot`, for an explorer."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.figure import Figure

from orbitlab.pontryagin.shot import Shot
from orbitlab.views.curves import curves_of, junctions_of, span_of, targets_of
from orbitlab.views.panels import COLORS, JUNCTION, LIMIT, lay_out
from orbitlab.views.style import COLOR


class LivePanels:
    """Their artists move from one shot to the next, and their axes only when they are fitted."""

    def __init__(self, figure: Figure, first: Shot) -> None:
        curves = {a: b for a, b in curves_of(first.path).items() if b.kind != "multiplier"}
        kinds = {label: curve.kind for label, curve in curves.items()}
        self.axes = lay_out(figure, kinds, first.problem.statement.time.name, row_height=1.05)
        self.lines: dict[tuple[str, str], Any] = {}
        for label, axes in self.axes.items():
            tall = {"transform": axes.get_xaxis_transform(), "color": COLOR.start, **JUNCTION}
            styles = {"junctions": tall, **dict.fromkeys(curves[label].limits, LIMIT)}
            styles = {name: {"gid": "unmarked", **style} for name, style in styles.items()}
            styles["curve"] = {"color": COLORS[kinds[label]]}
            styles["target"] = {"color": COLOR.target, "marker": "o", "mfc": "none", "ls": "None"}
            self.lines |= {(label, a): axes.plot([], [], **b)[0] for a, b in styles.items()}
        self.moving: list[Artist] = list(self.lines.values())

    def fit(self, shot: Shot) -> None:
        curves, targets = curves_of(shot.path), targets_of(shot)
        for label, axes in self.axes.items():
            low, high = span_of([curves[label]])
            low, high = min(low, targets.get(label, low)), max(high, targets.get(label, high))
            room, time = 0.15 * (high - low), shot.final_time or 1
            axes.set(ylim=(low - room, high + room), xlim=(-0.03 * time, 1.15 * time))

    def show(self, shot: Shot) -> str:
        """Draw it, and say what the picture alone would not."""
        t, curves, targets = shot.path.t, curves_of(shot.path), targets_of(shot)
        junctions, outside = np.repeat(junctions_of(shot), 3), False
        for label, axes in self.axes.items():
            curve, (low, high) = curves[label], axes.get_ylim()
            data = {"curve": curve.line(t), "target": ([t[-1]], [targets.get(label, np.nan)])}
            data["junctions"] = junctions, np.resize([0, 1, np.nan], len(junctions))
            for name, points in (data | {a: (t, b) for a, b in curve.limits.items()}).items():
                self.lines[label, name].set_data(*points)
            outside |= bool(t[-1] > axes.get_xlim()[1])
            outside |= bool(np.any((curve.values < low) | (curve.values > high)))
        words = [f"It breaks {c}." for c in _broken(shot)]
        words += ["Green rings mark where it should end."] * bool(targets)
        if not shot.failure and any(not each.smooth for each in shot.segments[1:]):
            arcs = ", ".join(shot.structure.kinds[:9])
            words.append(f"Its arcs ({arcs}) keep their times until Newton moves them.")
        return " ".join([*words, *["To see it all, press “fit axes”."] * bool(outside)])


def _broken(shot: Shot) -> list[Any]:
    s, path, broken = shot.problem.statement, shot.path, []
    for i, phase in enumerate(s.phases):
        for c in phase.constraints:
            values = path.evaluate(c.expression)[path.phase == i]
            size = np.abs(path.evaluate(c.relation.rhs)).max() + np.abs(values).max(initial=0)
            broken += [c] * bool(values.max(initial=0) > 1e-6 * size)
    return list(dict.fromkeys(broken))
