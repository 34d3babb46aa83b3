"""Running a student's notebook apart from everything else, and judging its answers."""
