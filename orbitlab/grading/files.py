"""The files of a graded folder: their names, and the locks under which they change."""

import contextlib
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from orbitlab.course.sets import digest

SAFE_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d)$)[a-z\d][\w-]{0,59}", re.I | re.A)


def file_name(student: str) -> str:
    """A name for the student's files that is theirs alone, and safe on every system."""
    if SAFE_NAME.fullmatch(student):
        return student
    return f"{re.sub(r'[^A-Za-z0-9]+', '-', student)[:40].strip('-')}_{digest(student)[:8]}"


@contextlib.contextmanager
def locked(folder: Path, task: str, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Wait until nobody else does `task` in this folder. A lock ends with its process."""
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f".{task}.lock")
    try:
        lock.acquire(blocking=False)
    except Timeout:
        on_wait()
        lock.acquire(poll_interval=0.02)
    try:
        yield
    finally:
        lock.release()
