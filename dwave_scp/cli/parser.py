"""The parser, and the flags that several commands share.

Each command's own flags are beside its code. For ``--help`` to be quick, the modules of this
package import nothing heavy until a command runs.
"""

import argparse
import shlex
from collections.abc import Callable
from typing import Any, NoReturn

from dwave_scp._support.io.text import printable

TOPOLOGY = "chimera:16, pegasus:16, zephyr:12 or a solver's JSON description"


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def convert_arg_line_to_args(self, arg_line: str) -> list[str]:
        """Part a line of an ``@FILE`` as a shell would."""
        try:
            return shlex.split(arg_line, comments=True)
        except ValueError as error:
            self.error(f"{arg_line!r} cannot be parted: {error}")

    def error(self, message: str) -> NoReturn:  # noqa: D102
        self.exit(2, f"{self.prog}: error: {printable(message)} (see --help)\n")


def add_command(
    commands: Any, handler: Callable[[argparse.Namespace], None], summary: str
) -> Parser:
    """Add the command that is named after a function, and runs it."""
    parser: Parser = commands.add_parser(handler.__name__, help=summary, description=summary)
    parser.set_defaults(handler=handler)
    return parser


def add_encoding(parser: Any, *, priced: bool = False) -> None:
    """Add ``--encoding`` and ``--penalty-factor``."""
    names = "auto (default), paper, slack, ladder or threshold"
    if priced:
        names += "; or priced, which is small but not exact"
    parser.add_argument("--encoding", default="auto", help=names)
    parser.add_argument(
        "--penalty-factor", type=float, metavar="F", help="the encoding's penalties; exact above 1"
    )


def add_json(parser: Parser) -> None:
    """Add ``--json``."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")
