"""The one error that holds every open question."""

from collections.abc import Iterable, Mapping

from dwave_scp._support.io.text import FormatError, printable

_MOST_SHOWN = 12


class OpenQuestions(FormatError):
    """Several questions and faults, or one that is best answered with its table in view.

    Attributes:
        previews: The first rows of each table, by its path.
    """

    def __init__(self, questions: Iterable[FormatError], previews: Mapping[str, list[str]]) -> None:
        self._questions = list({str(each): each for each in questions}.values())
        first = self._questions[0]
        super().__init__(first.path, first.line, first.reason, first.answers)
        asked = {each.path for each in self._questions if each.answers}
        self.previews = {path: rows for path, rows in previews.items() if path in asked}
        self.args = (self._questions, self.previews)

    @property
    def questions(self) -> list[FormatError]:
        """Each of them."""
        return self._questions

    @property
    def preview(self) -> str:
        """The first rows of the tables that are asked about."""
        tables = ([f"{path} begins:", *rows] for path, rows in self.previews.items())
        return "\n\n".join("\n".join(map(printable, lines)) for lines in tables)

    def __str__(self) -> str:
        parts = list(map(str, self._questions[:_MOST_SHOWN]))
        if len(self._questions) > _MOST_SHOWN:
            parts.append(f"And {len(self._questions) - _MOST_SHOWN:,} more.")
        return "\n\n".join(filter(None, (*parts, self.preview)))
