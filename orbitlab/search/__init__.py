"""Finding a start for Newton: continuation, multiple shooting, collocation and the search."""

TIME_LIMIT_S = 120.0  # a safeguard only: counts of iterations end a search long before
