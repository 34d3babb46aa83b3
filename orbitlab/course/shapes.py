"""The shapes of answers. An answer of the wrong shape is refused before NumPy can broadcast it.

A list of one entry stands for that entry throughout, so a column vector passes for a flat one.
"""

from typing import Any

Shape = dict[str, Any]  # "axes": how deep the lists go; "words": the same for a student to read


def unwrapped(value: Any) -> Any:
    while isinstance(value, list) and len(value) == 1:
        value = value[0]
    return value


def axes(value: Any) -> int:
    """0 for a number, 1 for a vector, 2 for a table."""
    value = unwrapped(value)
    return 1 + max(map(axes, value), default=0) if isinstance(value, list) else 0


def in_words(value: Any) -> str:
    value = unwrapped(value)
    if isinstance(value, dict):
        return "one expression" if "samples" in value else f"a dict with keys {', '.join(value)}"
    if not isinstance(value, list):
        return "text" if isinstance(value, str) else "one value"
    inner = [in_words(entry) for entry in value]
    if axes(value) == 1:
        return f"{len(value)} entries"
    if len(set(inner)) == 1:
        return f"{len(value)} by {inner[0]}"
    return f"{len(value)} things ({'; '.join(inner[:4])}{'; ...' * (len(inner) > 4)})"


def shape_of(value: Any) -> Shape:
    return {"axes": axes(value), "words": in_words(value)[:100]}


def zeroed(value: Any) -> Any:
    """The same lists and dicts, with nothing in them but zeros."""
    if isinstance(value, dict):
        return {name: zeroed(entry) for name, entry in value.items()}
    return [zeroed(entry) for entry in value] if isinstance(value, list) else 0


def nested_like(value: Any, model: Any) -> Any:
    """`value`, nested exactly as `model` is. Raises ValueError if their shapes differ."""
    if isinstance(model, list) and len(model) == 1:
        return [nested_like(value, model[0])]
    value = unwrapped(value)
    if isinstance(model, list) and isinstance(value, list):
        return [nested_like(*pair) for pair in zip(value, model, strict=True)]
    if isinstance(model, dict) and isinstance(value, dict) and model.keys() == value.keys():
        return {name: nested_like(value[name], model[name]) for name in model}
    if isinstance(model, list | dict) or isinstance(value, list | dict):
        raise ValueError("the shapes differ")
    return value


def fits(value: Any, model: Any) -> bool:
    try:
        nested_like(value, model)
    except ValueError:
        return False
    return True


def required(solution: dict[str, Any], also_right: list[dict[str, Any]], judged: bool) -> Shape:
    """What the shape of an answer must be in one case, from observations of right answers.

    "returned" is the shape of what the function gives to a `via`. "shape" and "zeros" describe the
    value that a judge gets. Whatever differs between right answers is left free.
    """
    rules: Shape = {}
    if (returned := solution.get("returned")) and all(
        each.get("returned", returned)["axes"] == returned["axes"] for each in also_right
    ):
        rules["returned"] = returned
    value = solution["value"]
    others = [each["value"] for each in also_right if "value" in each]
    if judged and not isinstance(value, str):
        if all(axes(each) == axes(value) for each in others):
            rules["shape"] = shape_of(value)
        if all(fits(each, value) for each in others):
            rules["zeros"] = zeroed(value)
    return rules


def fault(seen: dict[str, Any], rules: Shape) -> str:
    """How an observation breaks the rules of `required`, completing "`name` ...", or nothing."""
    got, want = seen.get("returned"), rules.get("returned")
    if got and want and got["axes"] != want["axes"]:
        return f"has the wrong shape: it gives {got['words']}, but should give {want['words']}"
    value, want = seen.get("value"), rules.get("shape")
    if want is None or value is None or isinstance(value, str):  # a `via` may report in words
        return ""
    if axes(value) != want["axes"] or not fits(value, rules.get("zeros", value)):
        return f"has the wrong shape: it gives {in_words(value)[:100]}, but should give " + (
            want["words"] if "zeros" in rules else f"something like {want['words']}"
        )
    return ""
