"""The commands for exercises and marks. Each imports what it needs only when it is run."""

from orbitlab.commands.grading import assign, grade, mark, merge
from orbitlab.commands.materials import answer_key, bundle, release, report, sample_class
from orbitlab.commands.returning import feedback, term, worksheet

COMMANDS = [
    answer_key,
    assign,
    bundle,
    feedback,
    grade,
    mark,
    merge,
    release,
    report,
    sample_class,
    term,
    worksheet,
]
