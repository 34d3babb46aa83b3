"""The commands for exercises and marks. Each imports what it needs only when it is run."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from orbitlab.course.sets import SOLUTIONS, all_sets, find_set
from orbitlab.errors import InputError

COMMANDS: list[click.Command] = []

solutions_option = click.option(
    "--solutions",
    type=click.Path(file_okay=False, path_type=Path),
    default=SOLUTIONS,
    help="The folder of solutions and hidden checks. By default, the checkout's.",
)


def command(function: Callable[..., None]) -> click.Command:
    """Register a command that reports bad input and unusable files without a traceback."""

    @functools.wraps(function)
    def politely(**arguments: Any) -> None:
        try:
            function(**arguments)
        except (InputError, OSError) as error:
            raise click.ClickException(str(error)) from error

    COMMANDS.append(click.command(function.__name__.replace("_", "-"))(politely))
    return COMMANDS[-1]


@command
@click.argument("sets", nargs=-1)
@solutions_option
def release(sets: tuple[str, ...], solutions: Path) -> None:
    """Make exercises/ from solutions/, for all sets or those named."""
    from orbitlab.course import release

    for files in [find_set(name, solutions) for name in sets] or all_sets(solutions):
        key = release.release(files)
        automatic = sum(question.auto_points for question in key.questions)
        written = sum(question.written_points for question in key.questions)
        click.echo(f"{key.name}: {automatic:g} automatic points, {written:g} written")
