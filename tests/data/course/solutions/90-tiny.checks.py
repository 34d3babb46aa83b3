from orbitlab.course.authoring import READY_MADE, function, number, question, swap, written

VARIANTS = range(1, 4)
SECONDS = 20


def has_the_sum(pair, variant):
    while pair[0] == 13:  # a flight that never ends
        pass
    if len(pair) != 2:
        return 0.5, "Give two numbers."
    return None if sum(pair) == 10 * variant else "The sum is wrong."


def answer_key(variant):
    return {"sum": 10 * variant}


QUESTIONS = [
    question(
        "q1",
        function("root", 4, visible=[4.0, -1.0], hidden=[9.0, 2.0, 0.25, -16.0]),
        forbid=READY_MADE,
        wrong={"That is the square.": "root = lambda x: x * x", "ValueError": swap("abs(x)", "x")},
        right=["root = lambda x: abs(x) ** 0.5"],
        cheats=["root = lambda x: 2.0"],
    ),
    question(
        "q2",
        number("diagonal", 2),
        needs=["q1"],
        wrong={"That is the side.": "diagonal = 3", "That is the area.": "diagonal = 9"},
        right=["diagonal = 4.243"],
    ),
    question(
        "q3",
        number("pair", 1, judge=has_the_sum),
        wrong={"The sum is wrong.": "pair = [1, 1]", "Give two numbers.": "pair = [10]"},
        right=["pair = (10, 0)"],
        cheats=["VARIANT = 2"],
    ),
    question("q4", written({"Argues from lowest terms": 2, "Finds both terms even": 1})),
]
