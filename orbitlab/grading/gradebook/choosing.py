"""Which of a student's notebooks counts. Where nothing decides that, it is left in doubt."""

import re
from dataclasses import dataclass, field
from datetime import timedelta

from orbitlab.grading.gradebook.facts import Facts, Fit, Upload
from orbitlab.grading.platforms.plain import EXTENSION

COPY_NUMBER = re.compile(r"(?: ?\((\d{1,2})\)|-(\d{1,2})|[-_ ]+copy ?(\d{0,2}))$", re.I)
SAME_MOMENT = timedelta(minutes=1)  # files that were copied together have dates as close as this


@dataclass
class Choice:
    counted: Upload | None = None
    rivals: list[Upload] = field(default_factory=list)  # others that may be the latest work
    passed_over: list[Upload] = field(default_factory=list)  # later, but with no work on this set
    is_assigned: bool = False


def copy_numbers(upload: Upload) -> tuple[str, list[int]]:
    """A path and the numbers that copying added: "hw-2 (1).ipynb" is "hw" with [2, 1]."""
    base = EXTENSION.sub("", upload.path).casefold()
    numbers: list[int] = []
    while found := COPY_NUMBER.search(base):
        numbers.insert(0, int(found[1] or found[2] or found[3] or 1))
        base = base[: found.start()]
    return base, numbers


def is_later_attempt(upload: Upload, other: Upload) -> bool:
    """By a platform's own count or date, which holds whichever download was graded first."""
    is_same_platform = upload.senders[0].layout == other.senders[0].layout
    return is_same_platform and upload.attempt > other.attempt > 0


def is_later_copy(upload: Upload, other: Upload) -> bool:
    base, numbers = copy_numbers(upload)
    other_base, other_numbers = copy_numbers(other)
    return base == other_base and numbers > other_numbers


def is_saved_later(upload: Upload, other: Upload) -> bool:
    if not (upload.saved and other.saved):
        return False
    if upload.download < other.download and upload.received and upload.saved > upload.received:
        return False  # its date was in the future, and the other file came after it
    return upload.saved - other.saved > SAME_MOMENT


def arrival(upload: Upload) -> tuple[int, bool, bool, float]:
    """A file that was added to a platform's download by hand came after it."""
    return upload.download, bool(upload.stored), upload.is_named_by_hand, upload.attempt


def latest(uploads: list[Upload]) -> list[Upload]:
    """The last of some uploads, followed by any that could be the last as well."""
    standing = [a for a in uploads if not any(is_later_attempt(b, a) for b in uploads)]
    last_arrival = max(map(arrival, standing))
    tied = [upload for upload in standing if arrival(upload) == last_arrival]
    for is_later in (is_later_copy, is_saved_later):
        tied = [a for a in tied if not any(is_later(b, a) for b in tied)]
    last = max(tied, key=lambda upload: upload.path)
    others = [a for a in standing if a in tied or not last.attempt and is_saved_later(a, last)]
    return [last, *(upload for upload in others if upload.notebook != last.notebook)]


def choose(uploads: list[Upload], facts: Facts) -> Choice:
    """The latest of a student's notebooks, among those that most surely hold work on this set.

    One that the instructor assigned outranks all that had come by then.
    """

    def rank(upload: Upload) -> Fit:
        return facts.notebooks[upload.notebook].rank

    notebooks = [upload for upload in uploads if upload.notebook]
    if not notebooks:
        return Choice()
    own = {upload.number: upload for upload in notebooks if rank(upload) > Fit.OTHER_SET}
    assigned = None
    since = -1
    for decision in facts.decisions:
        if decision.upload in own:
            assigned = own[decision.upload]
            since = decision.after
    candidates = [upload for upload in notebooks if upload.download > since]
    best = max(map(rank, candidates), default=Fit.OTHER_SET)
    if assigned and (best < rank(assigned) or best <= Fit.NOTHING_DONE):
        choice = Choice(assigned, is_assigned=True)
    else:
        counted, *rivals = latest([upload for upload in candidates if rank(upload) == best])
        choice = Choice(counted, rivals if best > Fit.NOTHING_DONE else [])
        since = counted.download
    for upload in candidates:
        if upload.download > since and choice.counted and rank(upload) < rank(choice.counted):
            if rank(upload) == Fit.LIKELY:
                choice.rivals.append(upload)
            else:
                choice.passed_over.append(upload)
    return choice
