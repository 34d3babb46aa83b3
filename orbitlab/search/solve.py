"""`solve` is in `orbitlab.solver`."""  # SHIM

import importlib

solve = importlib.import_module("orbitlab.solver").solve
