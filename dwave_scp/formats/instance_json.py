"""The package's own JSON, which holds any instance."""

import json
import re
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from dwave_scp._support.io.numerals import int_if_whole
from dwave_scp._support.io.text import FormatError
from dwave_scp.formats.document import Document
from dwave_scp.problem.arguments import (
    checked_amount,
    checked_demand,
    checked_units,
    checked_value,
)
from dwave_scp.problem.blocks import Block, Blocks, any_one, any_two, at_least, one_of_each
from dwave_scp.problem.definition import Definition
from dwave_scp.problem.instance import Instance, definition_of, instance_of
from dwave_scp.problem.limits import Limit, checked_limit
from dwave_scp.problem.rows import Rows

_KIND = "dwave-scp-instance"
_KEYS = {1: {"format", "version", "objects", "weights", "elements", "rules"}}
_KEYS[2] = _KEYS[1] | {"values", "required", "forbidden", "skipped", "capped"}
_KEYS[3] = _KEYS[2] | {"limits", "pair_costs", "constant"}
_KEYS[4] = _KEYS[3] | {"penalties", "units", "capacities", "loads"}
_OF_LIMITS = ("at_least", "at_most", "penalty")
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
    if block[0].need > 2:
        return {"at_least": [int(block[0].need), sides[0]]}
    return {"any_two" if block[0].need == 2 else "any_one": sides[0]}


def _index(index: Any, count: int, what: str = "object") -> int:
    if type(index) is not int or not 0 <= index < count:
        raise ValueError(f"{what} {index!r} is out of range: they run from 0 to {count - 1}")
    return index


def _rules_from_json(value: Any, count: int, version: int) -> list[Block]:
    blocks = [_block_from_json(block, count, version) for block in value]
    if len(blocks) > 1 and any(block[0].need > 2 for block in blocks):
        raise ValueError("at_least with more than two must be an element's only rule")
    return blocks


def _block_from_json(value: Any, count: int, version: int) -> Block:
    def checked(indices: list[Any]) -> list[int]:
        return [_index(index, count) for index in indices]

    match value if isinstance(value, dict) and len(value) == 1 else None:
        case {"any_two": list(members)}:
            return any_two(checked(members))
        case {"any_one": list(members)}:
            return any_one(checked(members))
        case {"at_least": [need, list(members)]} if version > 1:
            return at_least(checked_demand(need), checked(members))
        case {"one_of_each": [list(first), list(second)]}:
            if set(checked(first)) & set(checked(second)):
                raise ValueError("the two sets of one_of_each must share no object")
            return one_of_each(first, second)
    raise ValueError(
        "a rule must be one of any_two, any_one, one_of_each and, from version 2, at_least"
    )


def _short(amounts: Iterable[float]) -> list[float]:
    return [int_if_whole(amount) for amount in amounts]


def _further_fields(definition: Definition) -> dict[str, Any]:
    """Return what an instance may have beside its rules. Each is empty if it is not used."""
    values = _short(definition.values.tolist())
    required, forbidden = (np.flatnonzero(mask).tolist() for mask in definition.locks)
    index = definition.element_index
    pairs = definition.pair_costs
    capacities = definition.capacities
    loads = (definition.loads.get(element, 0.0) for element in definition.elements)
    return {
        "values": values if set(values) - {1} else [],
        "required": required,
        "forbidden": forbidden,
        "skipped": list(map(label_to_json, definition.skipped)),
        "capped": sorted([index[element], had] for element, had in definition.capped.items()),
        "penalties": sorted([index[each], price] for each, price in definition.penalties.items()),
        "units": sorted([definition.index(obj), most] for obj, most in definition.units.items()),
        "capacities": sorted([definition.index(obj), most] for obj, most in capacities.items()),
        "loads": _short(loads) if capacities else [],
        "limits": list(map(_limit_to_json, definition.limits)),
        "pair_costs": list(zip(*pairs.ends.tolist(), _short(pairs.costs.tolist()), strict=True)),
        "constant": definition.constant,
    }


def _limit_to_json(limit: Limit) -> dict[str, Any]:
    numbers = {key: float(getattr(limit, key)) for key in _OF_LIMITS}
    given = {key: number for key, number in numbers.items() if np.isfinite(number)}
    amounts = _entries(limit.objects, limit.amounts)
    return {"name": label_to_json(limit.name), "amounts": amounts, **given}


def _entries(objects: np.ndarray, amounts: np.ndarray) -> list[tuple[int, float]]:
    return list(zip(objects.tolist(), _short(amounts.tolist()), strict=True))


def _rules_to_json(definition: Definition, element: int) -> list[dict[str, Any]]:
    if (rows := definition.amounts) is None:
        return list(map(_block_to_json, definition.blocks.of_element(element)))
    span = slice(*rows.matrix.indptr[element : element + 2])
    entries = _entries(rows.matrix.indices[span], rows.matrix.data[span])
    return [{"amounts": entries, "target": float(rows.bounds[element])}]


def _entries_from_json(value: Any, count: int, *, is_signed: bool) -> dict[int, float]:
    entries = {
        _index(obj, count): checked_amount(amount, "amount", f"object {obj}", is_signed=is_signed)
        for obj, amount in value
    }
    if len(entries) < len(value):
        raise ValueError("an object has two amounts")
    return entries


def _amounts_from_json(value: Any, count: int) -> tuple[dict[int, float], float]:
    match value:
        case [{"amounts": list(entries), "target": target} as rule] if len(rule) == 2:
            amounts = _entries_from_json(entries, count, is_signed=False)
            return amounts, checked_amount(target, "target", "this element")
    raise ValueError("if one element has amounts and a target, each must have just that rule")


def _limit_from_json(value: Any, count: int) -> Limit:
    if not isinstance(value, dict) or value.keys() - _OF_LIMITS != {"name", "amounts"}:
        raise ValueError(
            "a limit has a name, amounts, and at_least, at_most or both; and perhaps a penalty"
        )
    amounts = _entries_from_json(value["amounts"], count, is_signed=True)
    numbers = map(value.get, _OF_LIMITS)
    return checked_limit(label_from_json(value["name"]), list(amounts), amounts, *numbers)


def _pair_cost_from_json(value: Any, count: int) -> tuple[int, int, float]:
    first, second, cost = value
    if _index(first, count) == _index(second, count):
        raise ValueError("a pair cost is for two different objects")
    return first, second, checked_amount(cost, "cost", "this pair", is_signed=True)


def _rows(targets: list[tuple[dict[int, float], float]], count: int) -> Rows:
    starts = np.cumsum([0, *(len(amounts) for amounts, _ in targets)])
    objects = [obj for amounts, _ in targets for obj in amounts]
    entries = [amount for amounts, _ in targets for amount in amounts.values()]
    matrix = sparse.csr_array((entries, objects, starts), (len(targets), count), dtype=float)
    matrix.eliminate_zeros()
    return Rows(matrix.sorted_indices(), np.array([target for _, target in targets], float))


def to_text(instance: Instance) -> str:
    """Return the file's text, with a line for each element's rules."""
    definition = definition_of(instance)
    further = {key: value for key, value in _further_fields(definition).items() if value}
    head = {
        "format": _KIND,
        "version": max(_KEYS),
        "objects": [label_to_json(label) for label in instance.objects],
        "weights": _short(instance.weights.values()),
        "elements": [label_to_json(label) for label in instance.elements],
        **further,
    }
    rules = (json.dumps(_rules_to_json(definition, k)) for k in range(len(instance.elements)))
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
    path, text, document = file.path, file.written, file.json
    if not isinstance(document, dict) or document.get("format") != _KIND:
        raise FormatError(path, None, f'the JSON is not an instance: it lacks "format": "{_KIND}"')

    def fault(reason: object, *place: str | int) -> FormatError:
        return FormatError(path, _line_of(text, place), f"{place[0]}: {reason}")

    def read_list(key: str, convert: Any, length: int | None = None) -> list[Any]:
        values = document.get(key)
        if not isinstance(values, list) or length not in (None, len(values)):
            size = "" if length is None else f" of {length} entries"
            raise fault(f"this must be a list{size}", key)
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

    if type(version := document.get("version")) not in (int, float) or version not in _KEYS:
        raise fault(
            f"{version!r} is not from 1 to {max(_KEYS)}; a newer dwave-scp may read it", "version"
        )
    if unknown := document.keys() - _KEYS[version]:
        raise fault("the format has no such key", min(unknown))
    objects, elements = read_labels("objects"), read_labels("elements")
    count = len(objects)
    document.setdefault("weights", [1] * count)

    def read_weight(index: int, value: Any) -> float:
        return checked_amount(value, "weight", f"object {objects[index]!r}", is_signed=version > 2)

    costs = np.array(read_list("weights", read_weight, count), float)
    if version > 2 and re.search(r'"target"\s*:', text):
        targets = read_list("rules", lambda _, v: _amounts_from_json(v, count), len(elements))
        made = Definition.of_amounts(objects, elements, costs, _rows(targets, count))
    else:
        rules = read_list("rules", lambda _, v: _rules_from_json(v, count, version), len(elements))
        made = Definition.of(objects, elements, costs, Blocks.from_lists(rules, count))
    if "values" in document:
        values = read_list("values", lambda k, v: checked_value(v, elements[k]), len(elements))
        made = made.with_values(dict(zip(elements, values, strict=True)))

    def read_cap(_: int, entry: Any) -> tuple[Hashable, float]:
        index, had = entry
        element = elements[_index(index, len(elements), "element")]
        is_target = version > 2 and isinstance(had, float)
        return element, checked_amount(
            had, "target", repr(element)
        ) if is_target else checked_demand(had)

    def read_penalty(_: int, entry: Any) -> tuple[Hashable, float]:
        index, price = entry
        element = elements[_index(index, len(elements), "element")]
        return element, checked_amount(price, "penalty", repr(element))

    def read_units(_: int, entry: Any) -> tuple[Hashable, int]:
        index, most = entry
        obj = objects[_index(index, count)]
        return obj, checked_units(most, obj)

    def read_capacity(_: int, entry: Any) -> tuple[Hashable, float]:
        index, most = entry
        obj = objects[_index(index, count)]
        return obj, checked_amount(most, "capacity", repr(obj))

    def read_load(index: int, load: Any) -> tuple[Hashable, float]:
        return elements[index], checked_amount(load, "load", repr(elements[index]))

    if document.keys() & {"capacities", "loads"}:
        capacities = dict(read_list("capacities", read_capacity))
        made = made.with_capacities(capacities, dict(read_list("loads", read_load, len(elements))))
    try:
        constant = checked_amount(
            document.pop("constant", 0), "constant", "the cost", is_signed=True
        )
    except ValueError as error:
        raise fault(error, "constant") from None
    for key in _KEYS[max(_KEYS)]:
        document.setdefault(key, [])
    terms = np.reshape(
        read_list("pair_costs", lambda _, v: _pair_cost_from_json(v, count)), (-1, 3)
    )
    made = made.with_limits(read_list("limits", lambda _, v: _limit_from_json(v, count)))
    made = replace(made.with_pair_costs(terms[:, :2].T.astype(int), terms[:, 2]), constant=constant)
    made = made.with_penalties(dict(read_list("penalties", read_penalty)))
    made = made.with_units(dict(read_list("units", read_units)))
    locks = [
        read_list(k, lambda _, v: objects[_index(v, count)]) for k in ("required", "forbidden")
    ]
    history = tuple(read_labels("skipped")), dict(read_list("capped", read_cap))
    made = replace(made, skipped=history[0], capped=history[1])
    try:
        return instance_of(made.with_locks(*locks))
    except ValueError as error:
        raise fault(error, "forbidden") from None
