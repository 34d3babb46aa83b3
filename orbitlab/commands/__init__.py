"""The commands for exercises and marks. Each imports what it needs only when it is run."""

from orbitlab.commands.grading import feedback, grade, mark, term, worksheet
from orbitlab.commands.materials import answer_key, bundle, release, report, sample_class

COMMANDS = [
    answer_key,
    bundle,
    feedback,
    grade,
    mark,
    release,
    report,
    sample_class,
    term,
    worksheet,
]
