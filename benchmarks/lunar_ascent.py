"""The coursework's method on one case, compiled and in plain Python, and the no-guess search.

Both columns run the same source, RK4 at 0.1 s, so the ratio is what compiling gains.
"""

import os
import statistics
import time
from collections.abc import Callable
from unittest import mock

from orbitlab.missions import lunar_ascent
from orbitlab.numerics.minimise import Newton
from orbitlab.tables import Table

CASE = lunar_ascent.variant(1).cases[0]
WORK: dict[str, Callable[[], lunar_ascent.Ascent]] = {
    "one flight": lambda: lunar_ascent.fly(CASE, lunar_ascent.first_guess(CASE)),
    "one case, nested Newton": lambda: lunar_ascent.optimise(CASE, Newton()),
    "one case, solve": lambda: lunar_ascent.solve(
        exhaust_speed_m_s=CASE.exhaust_speed_m_s,
        thrust_n=CASE.thrust_n,
        altitude_km=CASE.altitude_km,
    ),
}


def timed(work: Callable[[], lunar_ascent.Ascent], *, plain: bool) -> tuple[float, float]:
    """The CPU time of one call in seconds, and the fuel that it finds."""
    with mock.patch.dict(os.environ, ORBITLAB_NO_NUMBA=str(int(plain))):
        began = time.thread_time()
        fuel_kg = work().fuel_kg
        return time.thread_time() - began, fuel_kg


def main() -> None:
    rows = []
    for name, work in WORK.items():
        timed(work, plain=False)  # compile and import first
        pairs = [(timed(work, plain=True), timed(work, plain=False)) for _ in range(3)]
        slow, fast = (statistics.median(pair[k][0] for pair in pairs) for k in (0, 1))
        gap_kg = max(abs(plain[1] - compiled[1]) for plain, compiled in pairs)
        times = f"{1000 * slow:.0f}", f"{1000 * fast:.1f}"
        rows.append([name, *times, f"{slow / fast:.0f}", f"{gap_kg:.0e}"])
    header = ["work", "plain, ms", "compiled, ms", "ratio", "fuel differs by, kg"]
    print(Table(header, rows, "The target is a ratio of 30 for the nested Newton case."))


if __name__ == "__main__":
    main()
