"""`orbitlab grade`: find the submissions, run each apart, mark it, and write the gradebook."""
