"""Turn the live objects of a checks file back into source, taking no more of it than they need."""

import ast
import math
import symtable
from collections.abc import Mapping
from typing import Any

import numpy as np
import sympy as sp

from orbitlab.errors import InputError
from orbitlab.missions.bodies import Body


def defined_by(statement: ast.stmt) -> set[str]:
    """The module-level names that a statement binds."""
    table = symtable.symtable(ast.unparse(statement), "", "exec")
    return {
        each.get_name() for each in table.get_symbols() if each.is_assigned() or each.is_imported()
    }


def used_by(statement: ast.stmt) -> set[str]:
    """The module-level names that a statement reads, in its functions too."""
    tables, names = [symtable.symtable(ast.unparse(statement), "", "exec")], set()
    for table in tables:
        names |= {s.get_name() for s in table.get_symbols() if s.is_global() and s.is_referenced()}
        tables.extend(table.get_children())
    return names


class Excerpt:
    """Collects names from a module, then gives the statements that define them."""

    def __init__(self, source: str, names: Mapping[str, Any]) -> None:
        self._statements = ast.parse(source).body
        self._names = names
        self._wanted: set[str] = set()

    def name_of(self, value: Any) -> str:
        """The module's own name for `value`, which then becomes part of the excerpt."""
        if value is None:
            return ""
        for name, each in self._names.items():
            if each is value:
                self._wanted.add(name)
                return name
        raise InputError(f"{value!r} must have a name at the top level of the checks file")

    def source_of(self, value: Any) -> str:
        """An expression that rebuilds `value` once the excerpt has run."""
        if isinstance(value, np.generic):
            value = value.item()
        if isinstance(value, float) and not math.isfinite(value):
            return f"float('{value}')"
        if value is None or type(value) in (bool, int, float, complex, str):
            return repr(value)
        if type(value) is tuple:
            return "(" + "".join(f"{self.source_of(each)}, " for each in value).rstrip() + ")"
        if type(value) is list:
            return "[" + ", ".join(map(self.source_of, value)) + "]"
        if type(value) is dict:
            return f"dict({self.source_of(list(value.items()))})"
        if isinstance(value, np.ndarray):
            return f"__import__('numpy').array({self.source_of(value.tolist())})"
        if isinstance(value, sp.Basic | sp.MatrixBase):
            return f"__import__('sympy').sympify({sp.srepr(value)!r})"
        if type(value) is Body:
            return f"__import__('orbitlab').{value!r}"
        return self.name_of(value)

    def code(self) -> str:
        """The statements that the collected names rest on, in their order, without comments."""
        wanted, kept = set(self._wanted), set[int]()
        defined = [defined_by(each) for each in self._statements]
        while new := {k for k, names in enumerate(defined) if names & wanted} - kept:
            kept |= new
            wanted.update(*(used_by(self._statements[k]) for k in new))
        return "\n".join(ast.unparse(self._statements[k]) for k in sorted(kept))
