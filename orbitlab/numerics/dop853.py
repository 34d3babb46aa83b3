"""The coefficients of DOP853, from SciPy, with the weights as a thirteenth stage."""

import runpy
from pathlib import Path

import numpy as np
import scipy

# Importing scipy.integrate would add a fifth to a cold start, so its table is read on its own.
_FILE = Path(scipy.__file__).parent / "integrate" / "_ivp" / "dop853_coefficients.py"
if _FILE.exists():
    _table = runpy.run_path(str(_FILE))
else:
    from scipy.integrate import DOP853

    _table = dict(vars(DOP853))

A = np.vstack([_table["A"][:12, :12], _table["B"]])
C = np.append(_table["C"][:12], 1.0)
E3, E5 = _table["E3"], _table["E5"]
