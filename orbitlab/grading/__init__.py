"""What an instructor needs, from a download to an upload. Only the command line imports it."""

from collections.abc import Callable

Warn = Callable[[str], None]  # takes each message for the instructor
