"""Run the notebooks of a folder that have no result yet, each apart from the others."""

import contextlib
from collections import defaultdict
from collections.abc import Callable, Collection
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
from tqdm import tqdm

from orbitlab import inputs
from orbitlab.course.keys import Key
from orbitlab.course.notebooks import read_cells
from orbitlab.course.sets import ExerciseSet, find_set
from orbitlab.errors import InputError
from orbitlab.grading import Warn
from orbitlab.grading.execution.results import Examiner, warm_folder, warm_up
from orbitlab.grading.execution.sandbox import Sandbox, confinement_warnings
from orbitlab.grading.execution.syntax import flag_newer_syntax
from orbitlab.grading.gradebook.book import Gradebook
from orbitlab.grading.gradebook.facts import Facts, Fit, Grading, Notebook
from orbitlab.grading.gradebook.recording import keep_answers
from orbitlab.numerics.cores import core_count

WORTH_WARMING = 4  # notebooks, from which grading the solution first pays for itself


@dataclass(frozen=True)
class Conditions:
    """How notebooks are to be run."""

    solutions: Path
    sandbox: str = "required"  # or "auto", or "off"
    timeout: float | None = None
    memory: int = 2048  # MB
    jobs: int | None = None
    fresh: bool = False
    private: tuple[Path, ...] = ()  # what else a notebook must not see

    def sandbox_for(self, key: Key, folder: Path) -> tuple[Sandbox, list[str]]:
        """The sandbox, with a warning if it confines nothing."""
        seconds = inputs.positive("timeout", key.seconds if self.timeout is None else self.timeout)
        warnings = confinement_warnings(self.sandbox)
        private = self.solutions, self.solutions.with_name("problems"), folder, *self.private
        return Sandbox(seconds, self.memory, not warnings, private), warnings

    @property
    def workers(self) -> int:
        """By default one for each core that we may use, as far as the memory goes."""
        room = (psutil.virtual_memory().total >> 20) // (self.memory // 2)
        return self.jobs or max(1, min(core_count(), room))


@dataclass(frozen=True)
class Job:
    """A notebook to run, with the variants that its owners have. Without one, that is 0."""

    id: str
    notebook: Notebook
    file: Path
    variants: list[int]

    def result_file(self, folder: Path, variant: int) -> Path:
        return folder / "work" / f"{self.id}-{variant}.json"


def jobs_in(book: Gradebook, is_due: Callable[[str, Grading | None, bool], bool]) -> list[Job]:
    """The notebooks that are due, given their id, their grading and whether they count."""
    variants = defaultdict(set)
    files = {}
    for line in book.lines:
        for upload in line.uploads:
            notebook = book.facts.notebooks.get(upload.notebook)
            if notebook and upload.stored and notebook.fit != Fit.OTHER_SET:
                grading = notebook.gradings.get(line.variant)
                if is_due(upload.notebook, grading, upload is line.counted):
                    variants[upload.notebook].add(line.variant)
                    files[upload.notebook] = book.record(upload.stored)
    return [Job(id, book.facts.notebooks[id], files[id], sorted(variants[id])) for id in files]


def run_job(job: Job, examiner: Examiner, book: Gradebook) -> None:
    """Whatever goes wrong here is this notebook's alone."""
    key = examiner.key
    cells = read_cells(job.file.read_bytes())
    sources = [[cell.kind, cell.source] for cell in cells]
    for variant in job.variants:
        grading = Grading(edition=key.edition, key=key.source)
        path = job.result_file(book.folder, variant)
        try:
            try:
                if not (result := examiner.stored(path, sources, variant or None)):
                    result = examiner.examine(sources, variant or None)
                    examiner.store(path, sources, variant or None, result)
                flag_newer_syntax(cells, result)
                grading.result = result
            finally:  # the written answers can be marked even if nothing could be run
                keep_answers(cells, key, grading, book.record(job.notebook.folder))
        except Exception as error:
            note = f"The grader failed on this notebook: {error!r:.400}"
            grading.result.flag("not graded", note)
        job.notebook.gradings[variant] = grading


def run_jobs(
    jobs: list[Job],
    book: Gradebook,
    files: ExerciseSet,
    sandbox: Sandbox,
    conditions: Conditions,
    warn: Warn,
) -> None:
    key = files.key()
    results = [job.result_file(book.folder, variant) for job in jobs for variant in job.variants]
    if conditions.fresh:
        for path in results:
            path.unlink(missing_ok=True)
    new = sum(not path.exists() for path in results)
    if new >= WORTH_WARMING and files.notebook.exists() and not warm_folder(key).exists():
        warn("Grading the solution first, to try the set-up and compile its code.")
        warm_up(files, key, sandbox)
    if warm_folder(key).exists():
        sandbox = replace(sandbox, warm=warm_folder(key))
    with (
        contextlib.closing(Examiner(key, sandbox)) as examiner,
        ThreadPoolExecutor(conditions.workers) as pool,
    ):
        tasks = [pool.submit(run_job, job, examiner, book) for job in jobs]
        try:
            for task in tqdm(as_completed(tasks), key.name, len(tasks), unit=" notebooks"):
                task.result()
        except BaseException:
            sandbox.stop.set()
            pool.shutdown(cancel_futures=True)
            raise


def examine_download(
    folder: Path,
    facts: Facts,
    received: Collection[str],
    files: ExerciseSet,
    sandbox: Sandbox,
    conditions: Conditions,
    warn: Warn,
) -> Gradebook:
    """Run the notebooks `received`, and any other whose variant or checks have changed.

    One that names this set is run even if it does not count, so that `assign` need run nothing.
    """
    key = files.key()
    done: set[str] = set()

    def is_due(id: str, grading: Grading | None, counts: bool) -> bool:
        if not (counts or facts.notebooks[id].set_name):
            return False
        if grading is None:
            return True
        return id not in done and (id in received or grading.key not in ("", key.source))

    # A notebook that turns out to be blank can make way for another, which is then due.
    while jobs := jobs_in(book := Gradebook(folder, facts), is_due):
        run_jobs(jobs, book, files, sandbox, conditions, warn)
        done.update(job.id for job in jobs)
    return book


def examine(folder: Path, facts: Facts, conditions: Conditions, warn: Warn) -> Gradebook:
    """The class, once each notebook that counts has been judged on its owner's variant."""

    def is_due(id: str, grading: Grading | None, counts: bool) -> bool:
        return counts and grading is None

    while jobs := jobs_in(book := Gradebook(folder, facts), is_due):
        try:
            files = find_set(facts.outline.name, conditions.solutions)
            sandbox, warnings = conditions.sandbox_for(files.key(), folder)
        except InputError as error:
            raise InputError(
                f"the notebook must first be run for this student, but {error}"
            ) from None
        for warning in warnings:
            warn(warning)
        run_jobs(jobs, book, files, sandbox, conditions, warn)
    return book
