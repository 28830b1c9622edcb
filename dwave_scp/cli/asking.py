"""Open questions: asked on a terminal, and elsewhere listed with a command to edit."""

import re
import shlex
import sys
from collections.abc import Callable
from contextlib import suppress

from dwave_scp._support.io.text import FormatError, printable

# What an answer leaves for the user to fill in.
_BLANK = re.compile(r"(.*=|)(HEADING|VALUE|RADIUS|NUMBER|TABLE:SYSTEM)")
_MOST_SPELT_OUT = 3


def asking_until_read(
    run: Callable[[list[str]], None], arguments: list[str], *, can_ask: bool
) -> None:
    """Run the command. On a terminal, add the answers to its arguments and run it again."""
    while True:
        try:
            return run(arguments)
        except FormatError as error:
            answers = _answers(error) if can_ask and error.flags and _has_terminal() else []
            if not answers:
                raise
        arguments += answers
        _say(f"\nTo repeat this run:\n  {printable(shlex.join(['dwave-scp', *arguments]))}\n")


def _has_terminal() -> bool:
    return bool(sys.stdin) and sys.stdin.isatty() and sys.stderr.isatty()


def refusal(error: FormatError, arguments: list[str]) -> str:
    """Return an error's text, and the command that would answer its questions."""
    choices = [_choice(question) for question in error.questions if question.answers]
    if not choices:
        return str(error)
    command = printable(" ".join([shlex.join(["dwave-scp", *arguments]), *choices]))
    return f"{error}\n\nPut one answer in place of each choice, and run:\n  {command}"


def _choice(question: FormatError) -> str:
    """Return a question's answers as one flag to edit, such as ``--objects rows/columns``."""
    flags, words = zip(*(answer.partition(" ")[::2] for answer in question.answers), strict=True)
    if len(set(flags)) > 1:
        return "/".join(flags) if not any(words) else "FLAGS"
    return f"{flags[0]} {'/'.join(words) if len(words) <= _MOST_SPELT_OUT else 'ANSWER'}".strip()


def _say(text: str, end: str = "\n") -> None:
    print(text, end=end, file=sys.stderr, flush=True)


def _typed(prompt: str) -> str:
    _say(printable(prompt), end=" ")
    if not (line := sys.stdin.readline()):
        raise EOFError
    return line.strip()


def _answers(error: FormatError) -> list[str]:
    """Ask each question, and return the arguments that answer them."""
    _say(getattr(error, "preview", ""))
    arguments: list[str] = []
    with suppress(EOFError):
        # A fault may come of an open question. If not, it is told after the answers.
        for question in (each for each in error.questions if each.answers):
            answer = _answer(question)
            arguments += answer
            # The other questions were for a matrix, and may not be this layout's.
            if "--format neighborhoods" in question.answers and "--objects" not in answer:
                break
        return arguments
    return []


def _answer(question: FormatError) -> list[str]:
    title, *lines = str(question).split("\n")
    _say("\n".join(["", title, *(f"{k:3}. {line.strip()}" for k, line in enumerate(lines, 1))]))
    answers = dict(zip(map(str, range(1, len(lines) + 1)), question.answers, strict=True))
    while True:
        typed = _typed("Type the number of your answer, or several, or flags of your own:")
        with suppress(ValueError, KeyError):
            if typed.startswith("--"):
                return shlex.split(typed)
            words = [word for number in typed.split() for word in shlex.split(answers[number])]
            if words:
                return list(map(_filled, words, ["", *words]))


def _filled(word: str, before: str) -> str:
    if not (blank := _BLANK.fullmatch(word)):
        return word
    return blank[1] + _typed(f"Which {blank[2].lower()}, for {blank[1].rstrip('=') or before}?")
