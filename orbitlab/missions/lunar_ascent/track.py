"""What is read off a flight: its time histories, the trajectory table, and an orbit."""

import math
from dataclasses import dataclass

import numpy as np

from orbitlab import inputs
from orbitlab.inputs import Array
from orbitlab.missions.lunar_ascent import rk4
from orbitlab.missions.lunar_ascent.rk4 import MU_M3_S2, RADIUS_M
from orbitlab.tables import ShownAsTable, Table, fixed

_EVENTS = ("end of rise", "cut-off", "restart", "end")


@dataclass(frozen=True, repr=False, eq=False)
class Track(ShownAsTable):
    """A flight against time, one entry a step. It prints as the trajectory table."""

    phase: Array  # 0 rise, 1 turn, 2 coast, 3 second burn
    time_s: Array
    x_m: Array
    y_m: Array
    vx_m_s: Array
    vy_m_s: Array
    mass_kg: Array
    pitch_deg: Array  # NaN while the engine is off

    @property
    def altitude_km(self) -> Array:
        return (np.hypot(self.x_m, RADIUS_M + self.y_m) - RADIUS_M) / 1000

    @property
    def speed_m_s(self) -> Array:
        return np.hypot(self.vx_m_s, self.vy_m_s)

    @property
    def range_angle_deg(self) -> Array:
        """phi: the angle at the Moon's centre from the pad to the craft."""
        return np.degrees(np.unwrap(np.arctan2(self.x_m, RADIUS_M + self.y_m)))

    @property
    def pad_path_angle_deg(self) -> Array:
        """theta_c: the velocity's angle above the horizon of the pad; 90 at rest."""
        angle = np.where(self.speed_m_s > 0, np.arctan2(self.vy_m_s, self.vx_m_s), math.pi / 2)
        return np.degrees(np.unwrap(angle))

    @property
    def path_angle_deg(self) -> Array:
        """theta = theta_c + phi: the velocity's angle above the local horizon."""
        return self.pad_path_angle_deg + self.range_angle_deg

    @property
    def attack_angle_deg(self) -> Array:
        """alpha = pitch - theta_c: the angle from the velocity to the thrust."""
        return (self.pitch_deg - self.pad_path_angle_deg + 180) % 360 - 180

    def table(self, every_s: float | None = None) -> Table:
        """A row at each event, and at the step nearest to each multiple of `every_s`.

        Left to itself, it picks a round interval that gives 10 to 25 rows.
        """
        t = self.time_s
        if every_s is None:
            rounds = (k * 10.0**n for n in range(9) for k in (1, 2, 5))
            every_s = next(each for each in rounds if t[-1] / each <= 25)
        every_s = max(inputs.positive("every_s", every_s), t[-1] / len(t))
        regular = np.rint(np.interp(np.arange(0, t[-1], every_s), t, np.arange(len(t))))
        # The restart is the first row of the second burn, which has a pitch to show.
        rise, turn, coast, end = np.searchsorted(self.phase, [0, 1, 2, 3], side="right") - 1
        events = dict(zip((0, rise, turn, coast + 1, end), ("lift-off", *_EVENTS), strict=True))
        rows = {k for k in regular.astype(int) if np.abs(t[list(events)] - t[k]).min() > 1e-6}
        columns = {
            "t, s": (t, 1),
            "m, kg": (self.mass_kg, 1),
            "x, km": (self.x_m / 1000, 1),
            "y, km": (self.y_m / 1000, 1),
            "Vx, m/s": (self.vx_m_s, 0),
            "Vy, m/s": (self.vy_m_s, 0),
            "h, km": (self.altitude_km, 1),
            "V, m/s": (self.speed_m_s, 0),
            "ϑ, °": (self.pitch_deg, 1),
            "θc, °": (self.pad_path_angle_deg, 1),
            "θ, °": (self.path_angle_deg, 1),
            "α, °": (self.attack_angle_deg, 1),
            "φ, °": (self.range_angle_deg, 1),
        }
        cells = [
            [events.get(k, "")]
            + ["" if np.isnan(v[k]) else fixed(v[k], decimals) for v, decimals in columns.values()]
            for k in sorted(rows | events.keys())
        ]
        return Table(["event", *columns], cells)


@dataclass(frozen=True, repr=False)
class Orbit(ShownAsTable):
    """A point in flight, and the conic through it. An escape has an infinite apolune."""

    altitude_km: float
    speed_m_s: float
    path_angle_deg: float
    semi_major_axis_km: float
    eccentricity: float
    perilune_alt_km: float
    apolune_alt_km: float

    @classmethod
    def through(cls, state: rk4.State) -> "Orbit":
        """From the energy, 1/a = 2/r - V^2/mu, and the angular momentum, p = (r x V)^2 / mu."""
        x, y, vx, vy, _ = state
        r, speed, momentum = rk4.radius(state), math.hypot(vx, vy), (RADIUS_M + y) * vx - x * vy
        inverse_a, p = 2 / r - speed**2 / MU_M3_S2, momentum**2 / MU_M3_S2
        e = math.hypot(p / r - 1, momentum * rk4.rising(state) / (r * MU_M3_S2))
        return cls(
            altitude_km=(r - RADIUS_M) / 1000,
            speed_m_s=speed,
            path_angle_deg=math.degrees(math.atan2(rk4.rising(state), momentum)),
            semi_major_axis_km=1 / inverse_a / 1000 if inverse_a else math.inf,
            eccentricity=e,
            perilune_alt_km=(p / (1 + e) - RADIUS_M) / 1000,
            apolune_alt_km=((1 + e) / inverse_a - RADIUS_M) / 1000 if inverse_a > 0 else math.inf,
        )

    def table(self) -> Table:
        header = ["h, km", "V, m/s", "θ, °", "semi-major axis, km", "e"]
        header += ["perilune, km", "apolune, km"]
        decimals = (1, 0, 1, 0, 3, 0, 1)
        return Table(header, [list(map(fixed, vars(self).values(), decimals))])
