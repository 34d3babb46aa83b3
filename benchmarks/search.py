"""The search with no guess: its time on each problem with a known answer, and against one shot.

python benchmarks/search.py
"""

import importlib
import sys
import time
from pathlib import Path

import orbitlab as ol


def main() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    rows = []
    for name, build in importlib.import_module("known_problems").KNOWN.items():
        problem, cost = build()
        started = time.process_time()
        best = ol.solve(problem, time_limit_s=900)
        searched = time.process_time()
        for _ in range(100):
            ol.shoot(best.problem, best.guess, rtol=1e-12)
        shot = (time.process_time() - searched) / 100
        seconds, error = searched - started, abs(best.cost / cost - 1)
        rows.append([name, f"{seconds:.1f}", f"{seconds / shot:,.0f}", f"{error:.0e}"])
    print(ol.Table(["problem", "CPU s", "in shots", "error in J"], rows))


if __name__ == "__main__":
    main()
