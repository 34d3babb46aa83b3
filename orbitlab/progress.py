"""A progress bar for a loop that keeps the reader waiting."""

import sys
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")


def shown(items: Iterable[Item], what: str, progress: bool = True) -> Iterator[Item]:
    """The items, under a progress bar. It shows no times, so a notebook's output is repeatable."""
    from tqdm import tqdm

    layout = "{bar:30} {n}/{total} " + what
    return iter(tqdm(items, bar_format=layout, ncols=80, file=sys.stdout, disable=not progress))
