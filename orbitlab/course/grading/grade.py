"""Grade a class."""

import contextlib
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

import psutil
from tqdm import tqdm

from orbitlab import inputs
from orbitlab.course.grading import summary
from orbitlab.course.grading.archives import files_in
from orbitlab.course.grading.entered import EnteredMarks
from orbitlab.course.grading.gradebook import Line, file_name, write_grades
from orbitlab.course.grading.results import Examiner, Result, warm_folder, warm_up
from orbitlab.course.grading.roster import Roster, read_roster
from orbitlab.course.grading.sandbox import Sandbox, why_unconfined
from orbitlab.course.grading.sheets import write_whole
from orbitlab.course.grading.submissions import Submission, choose, gather
from orbitlab.course.grading.written import written_answers
from orbitlab.course.keys import Key
from orbitlab.course.sets import ExerciseSet
from orbitlab.errors import InputError
from orbitlab.numerics.cores import core_count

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


def default_jobs(memory_mb: int) -> int:
    """One for each core that we may use, as far as the memory goes."""
    return max(1, min(core_count(), (psutil.virtual_memory().total >> 20) // (memory_mb // 2)))


def grade_one(submission: Submission, examiner: Examiner, work: Path, options: Options) -> Line:
    """One student's line. Whatever goes wrong here is theirs alone."""
    name, key = file_name(submission.student.id), examiner.key
    variant, stored = submission.student.variant, work / f"{name}.json"
    line = Line(submission, "", Result())
    try:
        chosen = choose(submission, key, options.due)
        line = Line(submission, chosen.file, Result(flags=chosen.flags, notes=chosen.notes))
        if chosen.cells is None:
            return line
        for id, text in written_answers(chosen.cells, key).items():
            if text:
                write_whole(work / f"{name}.{id}.md", text)
                line.answers[id] = work / f"{name}.{id}.md"
        if not (result := examiner.stored(stored, chosen.cells, variant)):
            result = examiner.examine(chosen.cells, variant)
            examiner.store(stored, chosen.cells, variant, result)
        if not line.answers and not any(mark.attempted for mark in result.marks.values()):
            result.flags.append("blank")
        line.result = replace(
            result, flags=chosen.flags + result.flags, notes=chosen.notes + result.notes
        )
    except Exception as error:
        line.result.flags.append("not graded")
        line.result.notes.append(f"The grader failed on this notebook: {error!r:.400}")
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


def write_page(path: Path, pieces: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8", errors="replace") as page:
        page.writelines(pieces)


def grade(
    files: ExerciseSet,
    source: Path,
    out: Path,
    options: Options,
    warn: Callable[[str], None] = print,
) -> list[Line]:
    """Grade the submissions in `source`, and write the gradebook and the pages into `out`."""
    key, roster = files.key(), read_roster(options.roster)
    seconds = inputs.positive(
        "timeout", key.seconds if options.timeout is None else options.timeout
    )
    if out.resolve() == source.resolve():
        raise InputError("out must not be the folder of submissions itself")
    warnings = warnings_about(roster, key)
    EnteredMarks(out / "marks.csv", key)  # a slip in it should be told now, not after an hour
    submissions, strays = gather(files_in(source, leave=out), key.name, roster)
    if not submissions:
        raise InputError(f"there are no notebooks in {source}")
    if reason := "--sandbox is off" if options.sandbox == "off" else why_unconfined():
        if options.sandbox == "required":
            raise InputError(f"the sandbox is required, but {reason}")
        risk = "It can read the solutions, change your files and use the network."
        warnings.append(f"Student code runs unconfined, because {reason}. {risk}")
    for warning in warnings:
        warn(warning)

    work = out / "work"
    work.mkdir(parents=True, exist_ok=True)
    for path in work.glob("*.json") if options.fresh else []:
        path.unlink()
    problems = files.solutions.with_name("problems")
    secrets = (files.solutions, problems, source, out, *filter(None, [options.roster]))
    sandbox = Sandbox(seconds, options.memory, not reason, secrets)
    new = [
        s
        for s in submissions
        if s.files and not (work / f"{file_name(s.student.id)}.json").exists()
    ]
    if len(new) >= WORTH_WARMING and files.notebook.exists() and not warm_folder(key).exists():
        warn("Grading the solution first, to try the set-up and compile its code.")
        warm_up(files, key, sandbox)
    sandbox = replace(sandbox, warm=warm_folder(key) if warm_folder(key).exists() else None)

    with (
        contextlib.closing(Examiner(key, sandbox)) as examiner,
        ThreadPoolExecutor(options.jobs or default_jobs(options.memory)) as pool,
    ):
        tasks = [pool.submit(grade_one, each, examiner, work, options) for each in submissions]
        try:
            for _ in tqdm(as_completed(tasks), key.name, len(tasks), unit=" students"):
                pass
        except BaseException:
            sandbox.stop.set()
            pool.shutdown(cancel_futures=True)
            raise
    lines = [task.result() for task in tasks]

    entered = EnteredMarks(out / "marks.csv", key)  # afresh: marking may have gone on meanwhile
    students = {line.student for line in lines}
    for line in lines:
        line.take(entered, students)
    for row in entered.unclaimed():
        warnings.append(
            f"{row.where}: no student is called {row.get('student')!r}, so this mark is unused."
        )
        warn(warnings[-1])
    write_grades(out / "grades.csv", key, lines)
    (out / "feedback").mkdir(exist_ok=True)
    for line in lines:
        write_page(
            out / "feedback" / f"{file_name(line.student)}.html", summary.feedback(key, line)
        )
    write_page(out / "summary.html", summary.summary(key, lines, warnings, strays))
    entered.save()
    return lines
