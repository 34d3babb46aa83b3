"""A shooting function: unknowns -> a start -> one integration -> a residual and its Jacobian.

The system z' = F(z, t) comes as the source of four functions f(t, y, p, out), each filling `out`:

    start       y is the unknowns. Rows for the first time, the last time and each z_i there.
                A row is the value, then its derivatives by the unknowns.
    rates       y is z, then p[0] columns dz/d(unknown). Gives the rates of them all.
    switching   A row for each switching function s: s, ds/dt, ds/dz.
    ends        y is z at the end, then the unknowns. A row for each residual: its value, then
                its derivatives by t, by z and by the unknowns.

p is the number of columns, then a mode for each switching function (its sign, held fixed between
located zeros), then the parameters. So a new parameter value needs no new code.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

from orbitlab.inputs import Array
from orbitlab.numerics import compiler

ARRIVED, STOPPED, BAD_TIMES, BLEW_UP, TOO_MANY_STEPS, CHATTERED = range(6)
FAILURES = {
    BAD_TIMES: "the final time is not positive",
    BLEW_UP: "the rates became undefined, or too wild to follow",
    TOO_MANY_STEPS: "the integrator used up its steps",
    CHATTERED: "the control switches without end, as it does on a singular arc",
}
HEAD = 2  # a row of results starts with the status and the time reached
MAX_STEPS = 20_000  # compiled loops ignore interrupts, so they must end by themselves
MIN_STEPS = 24  # with switches: few enough zeros in a step for all of them to be seen
CREEP, MAX_CREEPING = 1e-7, 200  # so many steps in a row under this share of the time is stuck
SHORT_ARC, MAX_SHORT_ARCS = 1e-11, 8  # so many arcs under this share of the flight is chattering

_CALLBACK = "void(f8, CPointer(f8), CPointer(f8), CPointer(f8))"
_NONE, _NO_ROWS = np.empty(0), np.empty((0, 0))


class Flights:
    """How each of many flights ended, one row each. A failed flight's residual is NaN."""

    __slots__ = ("_results", "_n", "_m", "samples", "switch_times")

    def __init__(self, results: Array, n: int, m: int, samples: Array, switches: Array) -> None:
        self._results, self._n, self._m = results, n, m
        self.samples, self.switch_times = samples, switches

    @property
    def status(self) -> Array:
        return self._results[:, 0]

    @property
    def times(self) -> Array:
        return self._results[:, 1]

    @property
    def points(self) -> Array:
        """z at the time reached."""
        return self._results[:, HEAD : HEAD + self._n]

    @property
    def residuals(self) -> Array:
        return self._results[:, HEAD + self._n : HEAD + self._n + self._m]

    @property
    def jacobians(self) -> Array:
        entries = self._results[:, HEAD + self._n + self._m :]
        return entries.reshape(len(entries), self._m, -1)


@dataclass(frozen=True, eq=False)
class ShootingFunction:
    """The source of the four functions, with its sizes. The last `stops` switches end a flight."""

    source: str
    size: int  # of z
    residuals: int
    switches: int
    stops: int

    @cached_property
    def plain(self) -> ModuleType:
        """The four functions in ordinary Python."""
        return compiler.interpret(self.source)

    def __call__(
        self,
        guesses: Array,
        p: Array,
        scale: Array,
        rtol: float,
        *,
        jacobian: bool = False,
        times: Array | None = None,
        method: str | None = None,
        max_steps: int = MAX_STEPS,
    ) -> Flights:
        """Fly each row of `guesses`, keeping each z_i within rtol (scale_i + |z_i|) a step.

        With increasing `times` and one guess, z is sampled at those and the switches are listed.
        `method` names an integrator of SciPy's to use in place of the compiled one.
        """
        n, m = len(scale), self.residuals
        results = np.empty((len(guesses), HEAD + n + m + jacobian * m * guesses.shape[1]))
        if times is None:
            times, samples, switches = _NONE, _NO_ROWS, _NONE
        else:
            samples, switches = np.full((len(times), n), np.nan), np.empty(MAX_STEPS)
        shoot, system = self._by_scipy(method) if method else self._fastest
        found = shoot(
            system, guesses, p, scale, rtol, max_steps, jacobian, times, samples, switches, results
        )
        return Flights(results, n, m, samples, switches[:found])

    @cached_property
    def _fastest(self) -> tuple[Any, Any]:
        if not compiler.have_numba():
            return self._by_scipy("DOP853")
        names = ["start", "rates", "switching" if self.switches else "rates", "ends"]
        code = compiler.compile_source(self.source, dict.fromkeys(names, _CALLBACK), callbacks=True)
        addresses = [getattr(code, name).address for name in names]
        layout = np.array(
            [*addresses, self.residuals, self.switches, self.stops, self.size], dtype=np.int64
        )
        return _kernel(), layout

    def _by_scipy(self, method: str) -> tuple[Any, Any]:
        from orbitlab.numerics import fallback

        return fallback.shoot, (self, method)


@cache
def _kernel() -> Any:
    from orbitlab.numerics import kernel

    # Compiled code freezes the constants that it imports, so they belong in its cache key.
    constants = "".join(f"# {line}\n" for line in Path(__file__).read_text("utf-8").splitlines())
    source = Path(kernel.__file__).read_text("utf-8") + constants
    return compiler.compile_source(source, kernel.SIGNATURES).shoot
