"""What a search says when it fails, or doubts its own answer."""

from orbitlab.search.collocation import Collocation


def singular(flight: Collocation) -> str:
    u, since, until = max(flight.singular_arcs, key=lambda arc: arc[2] - arc[1])
    return (
        f"The best flight found has a singular arc: {u} stays between its bounds from about "
        f"t = {since:.2g} to {until:.2g}, where H does not depend on it. Shooting with a bang-bang "
        f"law cannot fly that. Use ol.collocate(problem), which gives a cost of {flight.cost:.6g}, "
        f"or add a small multiple of {u}**2 to running_cost."
    )


def nothing_found(done: str, direct_found_one: bool, hints: str, timed_out: bool) -> str:
    advice = (
        "The direct method does find a flight: see ol.collocate(problem). Try that as the guess, "
        "with arcs=50 or more. There may also be no normal extremal, if the end can only just be "
        "reached, if a control has no effect on part of the way, or if the rates are not smooth "
        "at an end, as sqrt(y) is not at y = 0."
        if direct_found_one
        else f"{hints}That does not prove that there is no solution. Check that the end can be "
        "reached. Then give a guess or scales, or solve an easier problem (more thrust, a nearer "
        "target) and follow it here with ol.continuation."
    )
    more = " A larger time_limit_s may help." * timed_out
    return f"The search found no extremal ({done}). {advice}{more}"


def beaten_by(flight: Collocation) -> str:
    return (
        f"The direct method found a flight that costs {flight.cost:.6g}, less than this extremal, "
        "but shooting could not confirm it. See ol.collocate(problem)."
    )


def unconfirmed(hints: str) -> str:
    return (
        "The direct method found no minimum to compare this extremal with, so a cheaper flight "
        f"may well exist. {hints}"
    ).strip()
