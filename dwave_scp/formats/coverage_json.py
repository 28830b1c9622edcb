"""The JSON report of coverage.py, with the contexts that say which test ran each line."""

import re
from typing import Any

from dwave_scp._support.io.text import counted
from dwave_scp.formats.document import Document
from dwave_scp.formats.draft import Draft
from dwave_scp.problem.instance import Instance

#: What ``--columns keep=`` calls the lines that ran outside every test, as on import.
UNTESTED = "untested"
_PHASE = re.compile(r"\|(setup|run|teardown)$")


def read(document: Document) -> Draft:
    """Let each test cover the lines that it ran, in any of pytest's phases."""
    lines, untested = _tests_of_lines(document), list[str]()
    sets: dict[str, list[str]] = {}
    for line, contexts in lines.items():
        tests = dict.fromkeys(_PHASE.sub("", context) for context in contexts if context)
        for test in tests:
            sets.setdefault(test, []).append(line)
        if not tests:
            untested.append(line)
    if len(sets) < 2:
        raise document.fault(
            None,
            "the report does not say which test ran each line; run pytest --cov-context=test, "
            "and then coverage json --show-contexts",
        )
    left_out = set() if document.says("keep", UNTESTED) else set(untested)
    if left_out:
        text = f"What ran only outside the tests is left out: {counted(len(left_out), 'line')}."
        document.state("set aside", text, "content", f"--columns keep={UNTESTED}")
    if any(report.get("executed_branches") for report in document.json["files"].values()):
        document.state(
            "branches",
            "The report has no contexts for branches, so only lines are covered.",
            "content",
        )
    document.state("objects", "the contexts", "content")
    document.state("elements", "the lines that they ran", "content")
    elements = [line for line in lines if line not in left_out]
    draft = Draft.of(Instance.from_sets(sets, elements=elements))
    draft.nouns = ("tests", "lines")
    return draft


def _tests_of_lines(document: Document) -> dict[str, list[str]]:
    fields: Any = document.json
    try:
        lines = {
            f"{name}:{number}": [*contexts]
            for name, report in fields["files"].items()
            for number, contexts in report.get("contexts", {}).items()
        }
        if all(isinstance(context, str) for contexts in lines.values() for context in contexts):
            return lines
    except (TypeError, KeyError, AttributeError):
        pass
    raise document.fault(None, "this is not a report as coverage json writes it")
