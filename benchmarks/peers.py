"""orbitlab beside SciPy, CasADi and heyoka, in one run: wall times, errors and ratios."""

import importlib.util
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from benchmarks.contenders import GUESS, with_casadi, with_orbitlab
from orbitlab.inputs import Array
from orbitlab.tables import Table

TOOLS = ["orbitlab", "scipy", "solve_bvp", "casadi", "heyoka"]
ROUNDS = 5
Work = dict[str, Callable[[], float]]


def race(work: Work, rounds: int = ROUNDS) -> dict[str, tuple[float, float]]:
    """Each tool's median time and its result. They take turns, so that all meet the same noise."""
    results = {tool: run() for tool, run in work.items()}
    times: dict[str, list[float]] = {tool: [] for tool in work}
    for _ in range(rounds):
        for tool, run in work.items():
            began, calls = time.perf_counter(), 0
            while (elapsed := time.perf_counter() - began) < 0.1:
                run()
                calls += 1
            times[tool].append(elapsed / calls)
    return {tool: (statistics.median(times[tool]), results[tool]) for tool in work}


def between_pictures(work: Work, rounds: int = 25) -> dict[str, tuple[float, float]]:
    """`race`, one call at a time, as a slider calls: a redraw has pushed it out of the caches."""
    canvas = FigureCanvasAgg(Figure())
    canvas.figure.subplots().plot([0, 1])
    results = {tool: run() for tool, run in work.items()}
    times: dict[str, list[float]] = {tool: [] for tool in work}
    for _ in range(rounds):
        for tool, run in work.items():
            canvas.draw()
            began = time.perf_counter()
            run()
            times[tool].append(time.perf_counter() - began)
    return {tool: (statistics.median(times[tool]), results[tool]) for tool in work}


def contenders(task: str, *arguments: object) -> Work:
    work: Work = {}
    for tool in TOOLS:
        if tool != "heyoka" or importlib.util.find_spec(tool):
            module = importlib.import_module(f"benchmarks.contenders.with_{tool}")
            if hasattr(module, task):
                work[tool] = partial(getattr(module, task), *arguments)
    return work


def grid(count: int) -> Array:
    """Guesses spread over lesson 2's basin map."""
    return np.random.default_rng(0).uniform([-1, -2, 2], [5, 4, 2], (count, 3))


def cold(tool: str, cache: str | None) -> float:
    """A new process, from its start to the first solution. No `cache` means an empty one."""
    script = f"import os; from benchmarks.contenders.with_{tool} import solve"
    script += f"; print(solve({GUESS}), flush=True); os._exit(0)"  # tidying up is not timed
    with tempfile.TemporaryDirectory() as empty:
        environment = os.environ | {"ORBITLAB_CACHE": cache or empty}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)
        command, root = [sys.executable, "-c", script], Path(__file__).parent.parent
        return float(subprocess.check_output(command, env=environment, cwd=root))


def rows() -> Iterator[list[str]]:
    def report(
        name: str, timed: dict[str, tuple[float, float]], shares: bool = False
    ) -> Iterator[list[str]]:
        ours, reference = timed["orbitlab"]
        for tool, (seconds, result) in timed.items():
            quality = f"{result:.0%} converge" if shares else f"{abs(result / reference - 1):.0e}"
            yield [name, tool, f"{1000 * seconds:.4g}", f"{seconds / ours:.3g}", quality]

    yield from report("one flight", race(contenders("flight", GUESS)))
    for name, task, argument in [
        ("one solve, in a loop", "solve", GUESS),
        ("11 revolutions", "spiral", 0.002),
    ]:
        work = contenders(task, argument)
        work["casadi, built each time"] = partial(with_casadi.afresh, work["casadi"])
        yield from report(name, race(work))
    yield from report("one solve, between pictures", between_pictures(contenders("solve", GUESS)))

    counts = {"orbitlab": 2000, "scipy": 50, "heyoka": 200}
    maps: Work = {a: contenders("basin", grid(counts[a]))[a] for a in contenders("basin")}
    for halvings, count in [(6, 2000), (20, 400)]:
        counts[name := f"orbitlab, {halvings} halvings"] = count
        maps[name] = partial(with_orbitlab.basin, grid(count), "halving", halvings)
    timed = {a: (seconds / counts[a], share) for a, (seconds, share) in race(maps, 3).items()}
    yield from report("a poor guess", timed, shares=True)

    with tempfile.TemporaryDirectory() as cache:
        starts: Work = {tool: partial(cold, tool, cache) for tool in contenders("solve")}
        starts["orbitlab, empty cache"] = partial(cold, "orbitlab", None)
        yield from report("cold start", race(starts, 3))


def growth() -> Table:
    """Ten times the work, and the time that it takes."""
    pairs: dict[str, list[Callable[[], float]]] = {
        "1,000 to 10,000 guesses": [partial(with_orbitlab.basin, grid(n)) for n in (1000, 10_000)],
        "11 to 110 revolutions": [partial(with_orbitlab.spiral, a) for a in (0.002, 0.0002)],
    }
    lines = []
    for name, (less, more) in pairs.items():
        (short, _), (long, _) = race({"less": less, "more": more}, 3).values()
        lines.append([name, f"{long / short:.1f}"])
    return Table(["orbitlab, from", "times as long"], lines)


def main() -> None:
    note = (
        "" if importlib.util.find_spec("heyoka") else "heyoka is not installed, and was left out."
    )
    print(Table(["work", "tool", "ms", "times orbitlab's", "differs by"], rows(), note))
    print(growth())


if __name__ == "__main__":
    main()
