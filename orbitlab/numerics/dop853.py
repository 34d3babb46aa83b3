"""The coefficients of DOP853, from SciPy, with the weights as a thirteenth stage."""

import numpy as np
from scipy.integrate import DOP853

A = np.ascontiguousarray(np.vstack([DOP853.A, DOP853.B]))
C = np.append(DOP853.C, 1.0)
E3, E5 = DOP853.E3, DOP853.E5
