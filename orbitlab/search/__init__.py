"""Finding a start for Newton when there is no guess."""
