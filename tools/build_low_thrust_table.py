"""Rebuild the low-thrust mission's table of 1,600 transfers, by continuation from the spiral.

python tools/build_low_thrust_table.py
"""

import numpy as np

from orbitlab.missions.low_thrust import table
from orbitlab.progress import shown


def main() -> None:
    rows = [table.compute_rows(each) for each in shown(table.DISTANCES.tolist(), "radii", True)]
    with table.PATH.open("w", encoding="utf-8", newline="\n") as file:
        np.savetxt(file, np.vstack(rows), "%.10g", ",", header=table.COLUMNS, comments="")


if __name__ == "__main__":
    main()
