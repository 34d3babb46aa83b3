"""The published problems of the course, one module or folder each."""
