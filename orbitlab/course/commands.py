"""The commands for exercises and marks. Each imports what it needs only when it is run."""

import functools
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from orbitlab.course.sets import SOLUTIONS, find_set, find_sets
from orbitlab.errors import InputError

COMMANDS: list[click.Command] = []

EXISTING = click.Path(exists=True, path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
FILE = click.Path(dir_okay=False, path_type=Path)
FOLDER = click.Path(file_okay=False, path_type=Path)

set_argument = click.argument("name", metavar="SET")
roster_option = click.option(
    "--roster", type=EXISTING_FILE, help="A CSV of ids, names and variants."
)
solutions_option = click.option(
    "--solutions",
    type=FOLDER,
    default=SOLUTIONS,
    help="The folder of solutions and hidden checks. By default, the checkout's.",
)


def command(function: Callable[..., None]) -> click.Command:
    """Register a command that reports bad input and unusable files without a traceback."""

    @functools.wraps(function)
    def without_traceback(**arguments: Any) -> None:
        try:
            function(**arguments)
        except (InputError, OSError) as error:
            raise click.ClickException(str(error)) from error

    COMMANDS.append(click.command(function.__name__.replace("_", "-"))(without_traceback))
    return COMMANDS[-1]


@command
@click.argument("sets", nargs=-1)
@solutions_option
def release(sets: tuple[str, ...], solutions: Path) -> None:
    """Make exercises/ from solutions/, for all sets or those named."""
    from orbitlab.course import release

    for files in find_sets(sets, solutions):
        key = release.release(files)
        automatic = sum(question.auto_points for question in key.questions)
        written = sum(question.written_points for question in key.questions)
        click.echo(f"{key.name}: {automatic:g} automatic points, {written:g} written")


@command
@set_argument
@click.argument("submissions", type=EXISTING)
@click.option("--out", type=FOLDER, required=True, help="The folder for marks and feedback.")
@roster_option
@solutions_option
@click.option(
    "--due",
    type=click.DateTime(["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M"]),
    metavar="'YYYY-MM-DD HH:MM'",
    help="Flag files dated later as late.",
)
@click.option(
    "--timeout", type=float, help="Seconds for one statement or question. By default, the set's."
)
@click.option(
    "--memory",
    type=click.IntRange(1024),
    default=2048,
    help="MB for one notebook.",
    show_default=True,
)
@click.option(
    "--jobs", type=click.IntRange(1), help="Notebooks run at once. By default, one a core."
)
@click.option(
    "--sandbox",
    type=click.Choice(["auto", "required", "off"]),
    default="auto",
    help="Whether to confine student code. By default, wherever bubblewrap works.",
)
@click.option("--fresh", is_flag=True, help="Run every notebook again. Entered marks are kept.")
def grade(name: str, submissions: Path, out: Path, solutions: Path, **options: Any) -> None:
    """Grade a folder or zip of notebooks. Run it again to resume or to take in entered marks."""
    from orbitlab.course.grading.grade import Options, grade

    warn = functools.partial(click.echo, err=True)
    lines = grade(find_set(name, solutions), submissions, out, Options(**options), warn)
    flags = Counter(flag for line in lines for flag in line.status.split("; "))
    click.echo(
        f"{len(lines)} students: " + ", ".join(f"{n} {flag}" for flag, n in flags.most_common())
    )
    if unmarked := sum(len(line.unmarked) for line in lines):
        click.echo(
            f"Written answers to mark: {unmarked}. Fill in {out / 'marks.csv'} and run this again."
        )
    click.echo(f"Wrote {out / 'grades.csv'}, {out / 'summary.html'} and {out / 'feedback'}.")


@command
@click.argument("graded", nargs=-1, required=True, type=EXISTING)
@click.option("--out", type=FILE, required=True, help="The CSV to write.")
@click.option("--weights", type=EXISTING_FILE, help="A CSV with the columns set and weight.")
@roster_option
def term(graded: tuple[Path, ...], out: Path, weights: Path | None, roster: Path | None) -> None:
    """Join the folders that `grade` wrote into a weighted term total."""
    from orbitlab.course.grading.roster import read_roster
    from orbitlab.course.grading.term import write_term

    if out.resolve() in [path.resolve() for path in (*graded, weights, roster) if path]:
        raise InputError(f"out must not replace {out}")
    lines = write_term(list(graded), weights, read_roster(roster), out)
    for marks in (folder / "marks.csv" for folder in graded):
        if (
            marks.exists()
            and marks.stat().st_mtime > marks.with_name("grades.csv").stat().st_mtime + 2
        ):
            click.echo(f"{marks} is newer than its gradebook: grade that set again.", err=True)
    flagged = sum(line["status"] != "ok" for line in lines)
    click.echo(f"Wrote {out}: {len(lines)} students, {flagged} with something to review.")


@command
@set_argument
@click.option("--out", type=FILE, required=True, help="The CSV to write.")
@solutions_option
def answer_key(name: str, out: Path, solutions: Path) -> None:
    """Write the reference results of every variant of a set."""
    from orbitlab.course.materials import write_answer_key

    click.echo(f"Wrote {out}: {write_answer_key(find_set(name, solutions), out)} rows.")


@command
@click.argument("sets", nargs=-1)
@click.option("--out", type=FILE, required=True, help="The zip to write.")
@solutions_option
def bundle(sets: tuple[str, ...], out: Path, solutions: Path) -> None:
    """Zip the course for students, without solutions, with all sets or those named."""
    from orbitlab.course.materials import write_bundle

    click.echo(f"Wrote {out}: {write_bundle(find_sets(sets, solutions), out)} files.")


@command
@set_argument
@click.option("--out", type=FOLDER, required=True, help="The folder to write.")
@click.option(
    "--size",
    type=click.IntRange(2, 5000),
    default=12,
    show_default=True,
    help="The number of students.",
)
@solutions_option
def sample_class(name: str, out: Path, size: int, solutions: Path) -> None:
    """Make up a class's submissions and roster, to try `grade` on."""
    from orbitlab.course.materials import write_sample_class

    write_sample_class(files := find_set(name, solutions), out, size)
    paths = [out / "submissions.zip", out / "roster.csv", out / "graded"]
    click.echo(
        'Now try:\norbitlab grade {} "{}" --roster "{}" --out "{}"'.format(files.name, *paths)
    )


@command
@click.argument("notebook", type=EXISTING_FILE)
@click.option("--out", type=FILE, help="The file to write. By default, beside the notebook.")
@click.option(
    "--code",
    type=click.Choice(["inline", "appendix", "hidden"]),
    default="inline",
    show_default=True,
    help="Where the code goes.",
)
def report(notebook: Path, out: Path | None, code: str) -> None:
    """Export a saved notebook as one HTML file, with its mathematics typeset."""
    from orbitlab.course.report import write_report

    out = out or notebook.with_suffix(".html")
    if not write_report(notebook, out, code):
        click.echo("The notebook holds no results. Run all its cells, and save it.", err=True)
    click.echo(f"Wrote {out}.")
