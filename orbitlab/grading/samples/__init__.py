"""A made-up class, on which an instructor can try the grader."""
