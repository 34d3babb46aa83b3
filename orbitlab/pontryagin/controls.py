"""The kinds of control are in `orbitlab.statement.controls`."""  # SHIM

from orbitlab.statement.controls import Angle, Bounded, Direction, Free  # noqa: F401
