"""Grade a download into a folder, which may hold the rest of the class already."""

import contextlib
import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import psutil
from tqdm import tqdm

from orbitlab import inputs
from orbitlab.course.keys import Key
from orbitlab.course.sets import ExerciseSet, digest
from orbitlab.errors import InputError
from orbitlab.grading.archives import files_in
from orbitlab.grading.execution.results import Examiner, warm_folder, warm_up
from orbitlab.grading.execution.sandbox import Sandbox, why_unconfined
from orbitlab.grading.execution.syntax import flag_newer_syntax
from orbitlab.grading.files import file_name, locked, write_whole
from orbitlab.grading.gradebook.book import CLASS, MARKS, RECORDS, ROSTER, Gradebook
from orbitlab.grading.gradebook.choosing import choose, latest_first
from orbitlab.grading.gradebook.entered import EnteredMarks
from orbitlab.grading.gradebook.lines import Line
from orbitlab.grading.gradebook.merging import merged
from orbitlab.grading.gradebook.migration import migrated
from orbitlab.grading.gradebook.outline import outline_of
from orbitlab.grading.gradebook.publishing import publish
from orbitlab.grading.gradebook.recording import keep_answers, keep_files
from orbitlab.grading.platforms.base import Download
from orbitlab.grading.roster import Roster, read_roster
from orbitlab.grading.submissions import Submission, gather
from orbitlab.numerics.cores import core_count

Warn = Callable[[str], None]
WORTH_WARMING = 4  # students, from which grading the solution first pays for itself


@dataclass(frozen=True)
class Options:
    roster: Path | None = None
    due: datetime | None = None
    timeout: float | None = None
    memory: int = 2048  # MB
    jobs: int | None = None
    sandbox: str = "auto"
    fresh: bool = False
    layout: str | None = None
    replace: bool = False


def default_jobs(memory_mb: int) -> int:
    """One for each core that we may use, as far as the memory goes."""
    return max(1, min(core_count(), (psutil.virtual_memory().total >> 20) // (memory_mb // 2)))


def grade_one(submission: Submission, examiner: Examiner, out: Path, options: Options) -> Line:
    """One student's line. Whatever goes wrong here is theirs alone."""
    student, key = submission.student, examiner.key
    name, stored = file_name(student.id), out / "work" / f"{file_name(student.id)}.json"
    sent_as = next((each.name for each in submission.senders if each.lms_id), "")
    line = Line(student.id, student.name or sent_as, submission.senders, edition=key.edition)
    for upload in filter(lambda each: each.prefix, latest_first(submission.uploads)):
        line.prefixes.setdefault(Path(upload.file.parts[-1]).suffix.lower(), upload.prefix)
    try:
        chosen = choose(submission, key, options.due)
        line.result.flags, line.result.notes = chosen.flags, chosen.notes
        line.file = chosen.file.path if chosen.file else ""
        line.digest = digest(json.dumps(chosen.cells)) if chosen.cells is not None else ""
        line.folder = f"{name}-{line.digest}"
        keep_files(chosen, line, out / RECORDS / line.folder)
        if chosen.cells is None:
            return line
        try:
            cells = [[cell.kind, cell.source] for cell in chosen.cells]
            if not (result := examiner.stored(stored, cells, student.variant)):
                result = examiner.examine(cells, student.variant)
                examiner.store(stored, cells, student.variant, result)
            flag_newer_syntax(chosen.cells, result)
            line.result = replace(
                result, flags=chosen.flags + result.flags, notes=chosen.notes + result.notes
            )
        finally:
            keep_answers(chosen.cells, key, line, out / RECORDS / line.folder)
    except Exception as error:
        line.result.flag("not graded", f"The grader failed on this notebook: {error!r:.400}")
    return line


def warnings_about(roster: Roster, key: Key) -> list[str]:
    """Refuse a variant that does not exist, and warn of students who have none."""
    for student in roster.students if key.variants else []:
        if student.variant not in (None, *key.variants):
            span = f"{key.variants[0]} to {key.variants[-1]}"
            raise InputError(f"the roster gives {student.id} variant {student.variant}, not {span}")
    if key.variants and not (roster.students and all(s.variant for s in roster.students)):
        return ["Students to whom no roster gives a variant are judged on the one that they chose."]
    return []


def confinement(options: Options) -> list[str]:
    """A warning if student code will run unconfined, or a refusal if it must not."""
    if not (reason := "--sandbox is off" if options.sandbox == "off" else why_unconfined()):
        return []
    if options.sandbox == "required":
        raise InputError(f"the sandbox is required, but {reason}")
    risk = "It can read the solutions, change your files and use the network."
    return [f"Student code runs unconfined, because {reason}. {risk}"]


def earlier_lines(files: ExerciseSet, out: Path) -> list[Line]:
    if (out / CLASS).exists():
        book = Gradebook.load(out)
    elif (out / "grades.csv").exists():
        book = migrated(out, files.solutions)
    else:
        return []
    if book.outline.name != files.name:
        raise InputError(f"{out} holds {book.outline.name}: give each set a folder of its own")
    return book.lines


def fit_to(key: Key, line: Line) -> None:
    """Flag a line that was kept from before the set's questions changed."""
    written = {question.id for question in key.questions if question.rubric}
    checked = {question.id for question in key.questions if question.parts}
    line.answers = {id: answer for id, answer in line.answers.items() if id in written}
    if line.result.marks and (line.edition != key.edition or line.result.marks.keys() != checked):
        line.result.flag("other edition", "The set has changed since this was graded.")


def run_all(
    submissions: list[Submission],
    files: ExerciseSet,
    sandbox: Sandbox,
    out: Path,
    options: Options,
    warn: Warn,
) -> list[Line]:
    key = files.key()
    stored = [out / "work" / f"{file_name(s.student.id)}.json" for s in submissions if s.uploads]
    for path in stored if options.fresh else []:
        path.unlink(missing_ok=True)
    new = sum(not path.exists() for path in stored)
    if new >= WORTH_WARMING and files.notebook.exists() and not warm_folder(key).exists():
        warn("Grading the solution first, to try the set-up and compile its code.")
        warm_up(files, key, sandbox)
    sandbox = replace(sandbox, warm=warm_folder(key) if warm_folder(key).exists() else None)
    with (
        contextlib.closing(Examiner(key, sandbox)) as examiner,
        ThreadPoolExecutor(options.jobs or default_jobs(options.memory)) as pool,
    ):
        tasks = [pool.submit(grade_one, each, examiner, out, options) for each in submissions]
        try:
            for _ in tqdm(as_completed(tasks), key.name, len(tasks), unit=" students"):
                pass
        except BaseException:
            sandbox.stop.set()
            pool.shutdown(cancel_futures=True)
            raise
    return [task.result() for task in tasks]


def grade(
    files: ExerciseSet, source: Path, out: Path, options: Options, warn: Warn = print
) -> Gradebook:
    """Grade the submissions in `source`, and write the gradebook and the pages into `out`."""
    key, outline = files.key(), outline_of(files)
    seconds = key.seconds if options.timeout is None else options.timeout
    seconds = inputs.positive("timeout", seconds)
    if out.resolve() == source.resolve():
        raise InputError("out must not be the folder of submissions itself")
    with locked(out, "grade", lambda: warn(f"Waiting for another run that is grading into {out}.")):
        earlier = [] if options.replace else earlier_lines(files, out)
        kept_roster = out / ROSTER if earlier and (out / ROSTER).exists() else None
        roster = read_roster(options.roster or kept_roster)
        if kept_roster and not options.roster:
            warn("Using the roster that was last given for this folder.")
        warnings = roster.warnings + warnings_about(roster, key)
        with locked(out, "marks"):  # a slip in it should be told now, not after an hour
            if (out / MARKS).exists():
                EnteredMarks(out / MARKS, outline)
        folder = source.resolve() if source.is_dir() else source.resolve().parent
        enclosing = source.stem if source.suffix.lower() == ".zip" else folder.name
        download = Download(files_in(source, leave=out), key.name, roster, enclosing)
        found = gather(download, options.layout, [s for line in earlier for s in line.senders])
        if not any(submission.uploads for submission in found.submissions):
            raise InputError(f"there are no notebooks in {source}")
        how = "" if options.layout else " If that is wrong, give --layout."
        warn(f"Layout: {found.layout.name}.{how}")
        unconfined = confinement(options)
        for warning in (warnings := warnings + unconfined):
            warn(warning)

        private = [files.solutions, files.solutions.with_name("problems"), source, out]
        private += filter(None, [options.roster])
        sandbox = Sandbox(seconds, options.memory, not unconfined, tuple(private))
        lines = run_all(found.submissions, files, sandbox, out, options, warn)
        for line in lines:
            line.source = str(source.resolve())
        lines = merged(earlier, lines, roster, warn)
        for line in lines:
            fit_to(key, line)
        Gradebook(out, outline, lines, found.layout.name, warnings, found.strays).save()
        if roster.sheet:
            write_whole(out / ROSTER, roster.sheet.path.read_bytes())
        else:
            (out / ROSTER).unlink(missing_ok=True)
        book, unused = publish(out)
    for warning in unused:
        warn(warning)
    return book
