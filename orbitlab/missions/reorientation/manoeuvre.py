"""A sequence of arcs of constant thrust, and everything that follows from it in closed form."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from orbitlab import inputs
from orbitlab.errors import InputError
from orbitlab.inputs import Array
from orbitlab.missions.reorientation import quaternions as qt
from orbitlab.missions.reorientation.turn import Turn, checked_turn
from orbitlab.tables import ShownAsTable, Table, fixed, small


@dataclass(frozen=True, repr=False, eq=False)
class Manoeuvre(ShownAsTable):
    """Arcs of `arcs_rad`, with thrust along the normal (1), against it (-1) or off (0).

    `initial_costate` is nu(0). For an extremal it is scaled so that a |nu1| = 1 at the end.
    """

    turn: Turn
    signs: tuple[int, ...]
    arcs_rad: tuple[float, ...]
    initial_costate: Array

    def __post_init__(self) -> None:
        checked_turn(self.turn)
        signs, arcs = inputs.array("signs", self.signs), inputs.array("arcs_rad", self.arcs_rad)
        if signs.ndim != 1 or not np.isin(signs, (1, -1, 0)).all():
            raise InputError("signs must be a list of 1, -1 and 0")
        if arcs.shape != signs.shape or (arcs < 0).any():
            raise InputError("arcs_rad must hold one length, zero or more, for each of the signs")
        costate = inputs.vector("initial_costate", self.initial_costate, 3)
        object.__setattr__(self, "signs", tuple(signs.astype(int).tolist()))
        object.__setattr__(self, "arcs_rad", tuple(arcs.tolist()))
        object.__setattr__(self, "initial_costate", costate)

    @property
    def angle_rad(self) -> float:
        """The duration, as the angle n T that the craft covers."""
        return math.fsum(self.arcs_rad)

    @property
    def time_s(self) -> float:
        return self.angle_rad * self.turn.time_unit_s

    @property
    def delta_v_m_s(self) -> float:
        """The acceleration times the time for which the engine burns."""
        burn = float(np.abs(self.signs) @ np.array(self.arcs_rad))
        return self.turn.accel_m_s2 * burn * self.turn.time_unit_s

    @property
    def pattern(self) -> str:
        """The signs in short, such as +0+."""
        text = "".join("−0+"[sign + 1] for sign in self.signs)
        return text if len(text) <= 12 else f"{text[:4]}… ({len(text)} arcs)"

    @property
    def turned_deg(self) -> float:
        """The angle between the first plane and the last."""
        return math.degrees(qt.angle_between(qt.rotate(self._joints[-1], qt.NORMAL), qt.NORMAL))

    @property
    def plane_miss_deg(self) -> float:
        """The angle between the last plane and the target."""
        normal = qt.rotate(self._joints[-1], qt.NORMAL)
        return math.degrees(qt.angle_between(normal, self.turn.goal_normal))

    @property
    def frame_miss_deg(self) -> float:
        """The angle between the craft's last attitude and the companion's."""
        companion = qt.multiply(self.turn.goal, qt.arc(0, self.angle_rad))
        error = qt.multiply(qt.conjugate(companion), self._joints[-1])
        return math.degrees(2 * math.atan2(np.linalg.norm(error[1:]), abs(error[0])))

    def control(self, phi: ArrayLike) -> Array:
        """u at each angle: 1, -1 or 0."""
        return np.array([*self.signs, 0.0])[self._locate(phi)[0]]

    def attitude(self, phi: ArrayLike) -> Array:
        """The quaternion q at each angle, one a row."""
        return qt.multiply(self.turn.start, self._since_start(phi))

    def costate(self, phi: ArrayLike) -> Array:
        """nu at each angle, one a row. It stands still in space while the local axes turn."""
        return qt.rotate(qt.conjugate(self._since_start(phi)), self.initial_costate)

    def table(self) -> Table:
        rows = [
            ["thrust on each arc", self.pattern or "none"],
            ["arcs, rad", _few([fixed(each, 6) for each in self.arcs_rad])],
            ["duration T, rad", fixed(self.angle_rad, 7)],
            ["duration, h", fixed(self.time_s / 3600, 3)],
            ["Δv, m/s", fixed(self.delta_v_m_s, 2)],
            ["miss of the plane, deg", small(self.plane_miss_deg, 1e-6)],
        ]
        return Table(["", "value"], rows)

    @cached_property
    def _joints(self) -> Array:
        """The rotation made so far, at the start and after each arc."""
        kappas = self.turn.accel * np.array([0, *self.signs])
        joints, reach = qt.arc(kappas, np.array([0.0, *self.arcs_rad])), 1
        while reach < len(joints):  # running products by doubling: there may be a million arcs
            joints[reach:], reach = qt.multiply(joints[:-reach], joints[reach:]), 2 * reach
        return joints / np.linalg.norm(joints, axis=1, keepdims=True)

    def _locate(self, phi: ArrayLike) -> tuple[np.ndarray, Array]:
        """The arc that holds each angle, and how far into that arc it lies."""
        angles, end = inputs.array("phi", phi), self.angle_rad
        if ((angles < 0) | (angles > end * (1 + 1e-9))).any():
            raise InputError(f"phi must lie between 0 and angle_rad, {end:g}")
        starts = np.cumsum([0.0, *self.arcs_rad[:-1]])
        index = np.searchsorted(starts, angles, "right") - 1
        return index, angles - starts[index]

    def _since_start(self, phi: ArrayLike) -> Array:
        index, into = self._locate(phi)
        kappa = self.turn.accel * self.control(phi)
        return qt.multiply(self._joints[index], qt.arc(kappa, into))


def _few(texts: list[str]) -> str:
    return ", ".join(texts if len(texts) <= 5 else [*texts[:2], "…", *texts[-2:]])
