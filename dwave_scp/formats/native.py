"""The package's own JSON, which holds any instance."""

import json
import re
from collections.abc import Hashable
from typing import Any

import numpy as np

from dwave_scp._support.text import FormatError
from dwave_scp.formats.document import Document
from dwave_scp.problem.blocks import Block, Blocks, any_one, any_two, one_of_each
from dwave_scp.problem.instance import Instance, checked_weight, rules_of

_KIND = "dwave-scp-instance"
_VERSION = 1
_SEPARATORS = re.compile(r"[\s,:]*")

_Place = tuple[str | int, ...]


def label_to_json(label: Hashable) -> Any:
    """Return a label as JSON holds it."""
    if isinstance(label, np.generic):
        label = label.item()
    if isinstance(label, tuple):
        return [label_to_json(part) for part in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted(map(label_to_json, label), key=repr)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, str | int | None) or (isinstance(label, float) and np.isfinite(label)):
        return label
    raise ValueError(
        f"the label {label!r} cannot be stored: use strings, numbers, bytes, None, "
        "or tuples and frozensets of them"
    )


def label_from_json(value: Any) -> Hashable:
    """Return the label that a JSON value stands for."""
    match value:
        case list():
            return tuple(map(label_from_json, value))
        case {"frozenset": list(members)}:
            return frozenset(map(label_from_json, members))
        case {"bytes": str(digits)}:
            return bytes.fromhex(digits)
        case dict():
            raise ValueError("this is not a label")
    return value


def _block_to_json(block: Block) -> dict[str, Any]:
    sides = [side.members.tolist() for side in block]
    if len(sides) == 2:
        return {"one_of_each": sides}
    return {"any_two" if block[0].need == 2 else "any_one": sides[0]}


def _block_from_json(value: Any, count: int) -> Block:
    def checked(indices: list[Any]) -> list[int]:
        for index in indices:
            if type(index) is not int or not 0 <= index < count:
                raise ValueError(
                    f"object {index!r} is out of range: they run from 0 to {count - 1}"
                )
        return indices

    match value if isinstance(value, dict) and len(value) == 1 else None:
        case {"any_two": list(members)}:
            return any_two(checked(members))
        case {"any_one": list(members)}:
            return any_one(checked(members))
        case {"one_of_each": [list(first), list(second)]}:
            if set(checked(first)) & set(checked(second)):
                raise ValueError("the two sets of one_of_each must share no object")
            return one_of_each(first, second)
    raise ValueError("a rule must be one of any_two, any_one and one_of_each")


def to_text(instance: Instance) -> str:
    """Return the file's text, with a line for each element's rules."""
    head = {
        "format": _KIND,
        "version": _VERSION,
        "objects": [label_to_json(label) for label in instance.objects],
        "weights": [int(cost) if cost.is_integer() else cost for cost in instance.weights.values()],
        "elements": [label_to_json(label) for label in instance.elements],
    }
    rules = (
        json.dumps([_block_to_json(block) for block in rules_of(instance).of_element(element)])
        for element in range(len(instance.elements))
    )
    fields = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    return "{\n" + fields + '  "rules": [\n    ' + ",\n    ".join(rules) + "\n  ]\n}\n"


def _line_of(text: str, place: _Place) -> int:
    """Return the line of a value in valid JSON, or of the nearest value that holds its place."""
    decode, at = json.JSONDecoder().raw_decode, text.index("{")

    def past(position: int) -> int:
        return _SEPARATORS.match(text, position).end()  # type: ignore[union-attr]

    for step in place:
        inside, index = past(at + 1), 0
        while text[at] in "[{" and text[inside] not in "]}":
            key = index
            if text[at] == "{":
                key, end = decode(text, inside)
                inside = past(end)
            if key == step:
                at = inside
                break
            inside, index = past(decode(text, inside)[1]), index + 1
    return text.count("\n", 0, at) + 1


def read(file: Document) -> Instance:
    """Read the text that :func:`to_text` writes."""
    path, text, document = file.path, file.raw_text, file.json
    if not isinstance(document, dict) or document.get("format") != _KIND:
        raise FormatError(path, None, f'the JSON is not an instance: it lacks "format": "{_KIND}"')

    def fault(reason: object, *place: str | int) -> FormatError:
        return FormatError(path, _line_of(text, place), f"{place[0]}: {reason}")

    def read_list(key: str, convert: Any, length: int | None = None) -> list[Any]:
        values = document.get(key)
        if not isinstance(values, list) or length not in (None, len(values)):
            raise fault("this must be a list" + f" of {length} entries" * (length is not None), key)
        for index, value in enumerate(values):
            try:
                values[index] = convert(index, value)
            except (ValueError, TypeError, RecursionError) as error:
                raise fault(error, key, index) from None
        return values

    def read_labels(key: str) -> list[Hashable]:
        labels, seen = read_list(key, lambda _, value: label_from_json(value)), set()
        for index, label in enumerate(labels):
            if label in seen:
                raise fault(f"{label!r} is listed twice", key, index)
            seen.add(label)
        return labels

    if (version := document.get("version")) != _VERSION:
        raise fault(f"{version!r} is not {_VERSION}; a newer dwave-scp may read it", "version")
    if unknown := document.keys() - {
        "format",
        "version",
        "objects",
        "weights",
        "elements",
        "rules",
    }:
        raise fault("the format has no such key", min(unknown))
    objects, elements = read_labels("objects"), read_labels("elements")
    count = len(objects)
    document.setdefault("weights", [1] * count)
    weights = read_list(
        "weights", lambda index, value: checked_weight(value, objects[index]), count
    )
    rules = read_list(
        "rules", lambda _, value: [_block_from_json(b, count) for b in value], len(elements)
    )
    return Instance(objects, elements, np.array(weights, float), Blocks.from_lists(rules, count))
