"""The search with no guess, on every problem whose answer is known.

python benchmarks/search.py                    this checkout
python benchmarks/search.py --against PATH     and the plain problems on another, such as 984efe7
python benchmarks/search.py --only plain       or constrained, shuttle, revolutions

Each group is solved in two new processes that share a compile cache, at first empty. "First" is
what a problem costs when it is new, and "again" what it costs on another day.
"""

import argparse
import importlib
import json
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from typing import Any

import orbitlab as ol

ROOT = Path(__file__).resolve().parents[1]
GROUPS = ["plain", "constrained", "shuttle", "revolutions"]
# Caillau and Noailles's times, by thrust in N. At 12 N the search finds a quicker extremal, 70.19.
HOURS = {60: 14.800, 24: 34.717, 12: 70.25, 6: 141.22}
Times = dict[str, tuple[float, float, float, float]]  # wall, CPU, cost and reference, by problem


def problems(group: str) -> dict[str, Any]:
    """Functions that return a problem and its least cost."""
    if group == "plain":
        return importlib.import_module("known_problems").KNOWN
    if group == "revolutions":
        transfer = importlib.import_module("orbitlab.missions.equinoctial").to_geostationary
        return {f"{n} N": partial(lambda n: (transfer(thrust_n=n), HOURS[n]), n) for n in HOURS}
    constrained = importlib.import_module("constrained_problems")
    if group == "shuttle":
        return constrained.SHUTTLES
    return constrained.PUBLISHED | constrained.INVENTED


def measure(group: str) -> Times:
    warm_up = importlib.import_module("textbook").double_integrator
    ol.solve(warm_up(running_cost=3))  # loads the libraries and the kernel
    times = {}
    for name, build in problems(group).items():
        wall, cpu = time.perf_counter(), time.process_time()
        problem, reference, *_ = build()
        cost = ol.solve(problem, time_limit_s=900).cost
        times[name] = (time.perf_counter() - wall, time.process_time() - cpu, cost, reference)
    return times


def twice(checkout: Path, group: str) -> list[Times]:
    with tempfile.TemporaryDirectory() as cache:
        paths = os.pathsep.join([str(checkout), str(checkout / "tests")])
        env = os.environ | {"PYTHONPATH": paths, "ORBITLAB_CACHE": cache}
        command = [sys.executable, __file__, "--measure", group]
        return [json.loads(subprocess.check_output(command, env=env)) for _ in range(2)]


def report(group: str, against: Path | None) -> ol.Table:
    first, again = twice(ROOT, group)
    header = [group, "CPU s, first", "CPU s, again", "wall s, again", "error in J"]
    rows = [
        [name, f"{first[name][1]:.1f}", f"{cpu:.1f}", f"{wall:.2f}", f"{abs(cost / known - 1):.0e}"]
        for name, (wall, cpu, cost, known) in again.items()
    ]
    if against is None:
        return ol.Table(header, rows)
    theirs = twice(against.resolve(), group)
    for row, (name, (wall, _, cost, _)) in zip(rows, again.items(), strict=True):
        other = theirs[1][name]
        row += [f"{other[0]:.2f}", f"{wall / other[0]:.2f}", f"{abs(cost / other[2] - 1):.0e}"]
    totals = [sum(each[0] for each in run.values()) for run in (first, again, *theirs)]
    note = "Total wall time, as a share of theirs: "
    note += f"{totals[0] / totals[2]:.2f} at first, and {totals[1] / totals[3]:.2f} again."
    return ol.Table([*header, "theirs", "share", "J differs by"], rows, note)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path)
    parser.add_argument("--only", choices=GROUPS)
    parser.add_argument("--measure", choices=GROUPS, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.against and not (given.against / "tests/known_problems.py").exists():
        parser.error(f"{given.against} is not a checkout of orbitlab")
    if given.measure:
        print(json.dumps(measure(given.measure)))
        return
    for group in [given.only] if given.only else GROUPS:
        print(report(group, given.against if group == "plain" else None), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
