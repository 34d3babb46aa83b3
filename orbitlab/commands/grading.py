"""The commands that take a class from its download to its upload."""

import contextlib
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from orbitlab.commands.common import (
    EXISTING,
    EXISTING_FILE,
    FOLDER,
    LAYOUTS,
    command,
    out_option,
    roster_option,
    set_argument,
    solutions_option,
    warn,
)
from orbitlab.course.sets import find_set
from orbitlab.errors import InputError

if TYPE_CHECKING:
    from orbitlab.grading.gradebook.book import Gradebook

folder_argument = click.argument(
    "folder", metavar="DIR", type=click.Path(exists=True, file_okay=False, path_type=Path)
)


def describe(book: "Gradebook") -> None:
    flags = Counter(flag for line in book.lines for flag in line.status.split("; "))
    counts = ", ".join(f"{count} {flag}" for flag, count in flags.most_common())
    click.echo(f"{len(book.lines)} students: {counts}")
    if book.unmarked:
        click.echo(f'Written answers to mark: {book.unmarked}. Run: orbitlab mark "{book.folder}"')
    paths = (book.folder / name for name in ("grades.csv", "summary.html", "feedback"))
    click.echo("Wrote {}, {} and {}.".format(*paths))


def updated(folder: Path, solutions: Path) -> "Gradebook":
    """The class in a folder, whose totals and pages are first brought up to date with marks.csv."""
    from orbitlab.grading.gradebook.migration import open_gradebook
    from orbitlab.grading.gradebook.publishing import publish

    open_gradebook(folder, solutions)
    book, warnings = publish(folder)
    for warning in warnings:
        warn(warning)
    return book


def refuse_to_replace(out: Path, *inputs: Path | None) -> None:
    is_input = out.resolve() in [path.resolve() for path in inputs if path]
    if is_input or out.name in ("grades.csv", "marks.csv"):
        raise InputError(f"out must not replace {out}")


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
@click.option(
    "--layout", type=click.Choice(LAYOUTS), help="How the files are named. By default, detected."
)
@click.option(
    "--replace", is_flag=True, help="Drop the folder's students who are not in this download."
)
def grade(name: str, submissions: Path, out: Path, solutions: Path, **options: Any) -> None:
    """Grade a folder, a zip or one notebook, and add it to the class in the folder --out."""
    from orbitlab.grading.grade import Options, grade

    describe(grade(find_set(name, solutions), submissions, out, Options(**options), warn))


@command
@folder_argument
@click.option("--hide-names", is_flag=True, help="Start with the names hidden.")
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="By default, any free one.")
@click.option("--no-browser", is_flag=True, help="Print the address, and do not open it.")
@click.option("--update", is_flag=True, help="Only take marks.csv into the totals and feedback.")
@solutions_option
def mark(
    folder: Path, hide_names: bool, port: int, no_browser: bool, update: bool, solutions: Path
) -> None:
    """Mark the written answers of a graded folder in your browser."""
    import asyncio
    import threading
    import webbrowser

    from orbitlab.grading.gradebook.migration import open_gradebook
    from orbitlab.grading.marking.server import serve
    from orbitlab.grading.marking.session import Session

    def announce(address: str) -> None:
        click.echo(f"Mark at {address}\nEach entry is saved at once. Stop with Ctrl+C.")
        if not no_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

    if not update:
        open_gradebook(folder, solutions)
        with contextlib.suppress(KeyboardInterrupt):
            asyncio.run(serve(Session(folder), port, hide_names, announce))
    describe(updated(folder, solutions))


@command
@click.argument("graded", nargs=-1, required=True, type=EXISTING)
@out_option
@click.option("--weights", type=EXISTING_FILE, help="A CSV with the columns set and weight.")
@roster_option
@click.option(
    "--for",
    "platform",
    type=click.Choice(["canvas", "moodle", "brightspace", "blackboard"]),
    help="Write one set's points, or the term's percentage, for this platform to import.",
)
@click.option("--column", help="With --for, the title of the platform's column for the marks.")
def term(
    graded: tuple[Path, ...],
    out: Path,
    weights: Path | None,
    roster: Path | None,
    platform: str | None,
    column: str | None,
) -> None:
    """Join the folders that `grade` wrote into a weighted total, or into a platform's upload."""
    from orbitlab.grading.gradebook.migration import keep_current
    from orbitlab.grading.returning.importers import IMPORTERS
    from orbitlab.grading.returning.marks import write_upload
    from orbitlab.grading.roster import read_roster
    from orbitlab.grading.term import read_gradebooks, standings, write_term
    from orbitlab.grading.weights import read_weights

    refuse_to_replace(out, *graded, weights, roster)
    if column and not platform:
        raise InputError("--column names a platform's column, so it needs --for")
    for path in graded:
        if path.is_dir() or path.name == "grades.csv":
            keep_current(path if path.is_dir() else path.parent, warn)
    books, students = read_gradebooks(list(graded)), read_roster(roster)
    for warning in students.warnings:
        warn(warning)
    shares, everyone = read_weights(weights, list(books)), standings(books, students)
    if platform:
        importer = IMPORTERS[platform]
        count = write_upload(importer, everyone, books, shares, students, column, out, warn)
        click.echo(f"Wrote {out}: the marks of {count} students, for {platform}.")
    else:
        write_term(everyone, list(books), shares, students, out)
        flagged = sum(bool(each.remarks(shares)) for each in everyone)
        click.echo(f"Wrote {out}: {len(everyone)} students, {flagged} with something to review.")


@command
@folder_argument
@click.argument("blank", metavar="WORKSHEET", type=EXISTING_FILE)
@out_option
@solutions_option
def worksheet(folder: Path, blank: Path, out: Path, solutions: Path) -> None:
    """Fill in Moodle's offline grading worksheet with the marks of a graded folder."""
    from orbitlab.grading.returning.worksheet import fill_worksheet

    refuse_to_replace(out, blank)
    count = fill_worksheet(updated(folder, solutions), blank, out, warn)
    click.echo(f"Wrote {out}: the marks of {count} students.")


@command
@folder_argument
@click.option(
    "--for",
    "platform",
    type=click.Choice(["canvas", "moodle"]),
    required=True,
    help="The platform that the download came from.",
)
@out_option
@solutions_option
def feedback(folder: Path, platform: str, out: Path, solutions: Path) -> None:
    """Zip the feedback of a graded folder, for a platform to hand out."""
    from orbitlab.grading.returning.feedback import write_feedback_zip

    book = updated(folder, solutions)
    refuse_to_replace(out, *(Path(line.source) for line in book.lines))
    click.echo(f"Wrote {out}: {write_feedback_zip(book, platform, out, warn)} files.")
