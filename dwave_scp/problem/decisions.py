"""How a file was understood, as plain data. Reports and the JSON are views of it."""

from dataclasses import dataclass
from typing import Literal

Ground = Literal["flag", "heading", "content", "default"]

#: These say where things were found, and a report shows them apart from its sentences.
WHEREABOUTS = ("format", "objects", "elements")
#: The topic of a column that plays no part. Its text is just the column's heading.
UNUSED = "unused"
_MOST_NAMED = 20


@dataclass(frozen=True)
class Decision:
    """One statement of how a file was read.

    Attributes:
        topic: What it is about, such as ``"demand"``, ``"costs"`` or ``"set aside"``.
        text: A plain sentence. For ``"unused"`` it is the column's heading, and for ``"format"``,
            ``"objects"`` and ``"elements"`` a phrase.
        ground: What settled it: ``"flag"``, ``"heading"``, ``"default"``, or ``"content"`` for
            what a file's own format says.
        flag: The flag that changes it, as it would be typed, or None.
        file: The file that it is about.
    """

    topic: str
    text: str
    ground: Ground
    flag: str | None = None
    file: str = ""


class Reading(tuple[Decision, ...]):
    """Every :class:`Decision` about a file. As text, it says which problem was read."""

    def __str__(self) -> str:
        sentences = [each.text for each in self if each.topic not in (*WHEREABOUTS, UNUSED)]
        if unused := [each for each in self if each.topic == UNUSED]:
            sentences.append(f"Not used: {headings_of(unused)}.")
        return " ".join(dict.fromkeys(sentences))


def headings_of(unused: list[Decision]) -> str:
    """Return the headings of some unused columns, as a list for people."""
    headings = list(dict.fromkeys(each.text for each in unused))
    named = ", ".join(headings[:_MOST_NAMED])
    more = len(headings) - _MOST_NAMED
    return f"{named} and {more:,} more" if more > 0 else named
