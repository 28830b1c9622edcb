"""What the headings of a table's columns say that they hold."""

import re
from collections.abc import Mapping

_OBJECT = "(?:objects?|sets?|sites?|facility|facilities|sensors?)"
_WEIGHT = "(?:weights?|costs?|prices?)"
_ROLES = {
    "object": f"{_OBJECT}(?:1|a|id|name)?|first{_OBJECT}?",
    "partner": f"{_OBJECT}(?:2|b)|second{_OBJECT}?",
    "element": "(?:elements?|items?|customers?|clients?)(?:id|name)?|covers",
    "weight": f"{_OBJECT}?{_WEIGHT}(?:1|a)?|first{_WEIGHT}",
    "partner weight": f"{_WEIGHT}(?:2|b)|second{_WEIGHT}",
    "distance": "(?:travel|drive|total)?(?:distances?|dist|time|duration|length)"
    "(?:in)?(?:km|m|min)?|km|miles|metres|meters|minutes",
}
# These name the element only if no other column does.
_DEMAND_POINT = "demand(?:point|node)?(?:id|name)|demand(?:point|node)"

ROLES = tuple(_ROLES)


def _word(heading: str) -> str:
    return re.sub(r"[(\[].*|[\W_]", "", heading.casefold())


def role(heading: str) -> str | None:
    """Return what a column's heading says it holds. A unit in brackets is ignored."""
    word = _word(heading[:100])
    return next((name for name, pattern in _ROLES.items() if re.fullmatch(pattern, word)), None)


def roles(headings: list[str], named: Mapping[str, str]) -> list[str | None]:
    """Return the role of each column, given the headings that the user ``named`` for some roles."""
    given = {heading.casefold(): name for name, heading in named.items()}
    found = [
        given.get(cell.casefold()) or (None if role(cell) in named else role(cell))
        for cell in headings
    ]
    if "element" not in found and "element" not in named:
        points = [re.fullmatch(_DEMAND_POINT, _word(cell)) for cell in headings]
        found = [
            name or ("element" if point else None)
            for name, point in zip(found, points, strict=True)
        ]
    return found
