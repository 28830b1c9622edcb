"""The ``dwave-scp`` command. Nothing heavy is imported until a command runs."""

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout, suppress

from dwave_scp import __version__
from dwave_scp._support.io.text import FormatError, printable
from dwave_scp.cli.asking import asking_until_read, refusal
from dwave_scp.cli.commands import (
    annealing,
    checking,
    embedding,
    models,
    phasing,
    radius,
    solving,
    studies,
    tuning,
)
from dwave_scp.cli.launchers import Launch, detected_launch
from dwave_scp.cli.parser import Parser


def _parser() -> Parser:
    parser = Parser(
        prog="dwave-scp",
        description="Set Cover with Pairs for D-Wave Ocean. @FILE stands for that file's lines.",
        fromfile_prefix_chars="@",
    )
    parser.add_argument("--version", action="version", version=f"dwave-scp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (
        solving,
        radius,
        phasing,
        checking,
        models,
        annealing,
        embedding,
        tuning,
        studies,
    ):
        module.add_commands(commands)
    return parser


def _complain(kind: str, message: object) -> None:
    with suppress(BrokenPipeError):
        print(f"dwave-scp: {kind}: {printable(message)}", file=sys.stderr)


@contextmanager
def _printing_last() -> Iterator[None]:
    """Hold back what goes to a pipe, whose reader may leave before our files are written."""
    if sys.stdout.isatty():
        yield
        return
    held = io.StringIO()
    try:
        with redirect_stdout(held):
            yield
    finally:
        sys.stdout.write(held.getvalue())


def _speak_only_on_the_first_rank(launch: Launch | None) -> None:
    if launch and launch.rank:
        sys.stdout = sys.stderr = io.StringIO()


def _run(options: Namespace, launch: Launch | None) -> None:
    options.comm = None
    if launch is None:
        options.handler(options)
        return

    from dwave_scp._support.ranks import ranks_of

    try:
        options.comm = launch.communicator()
    except RuntimeError:
        if launch == (1, None):  # The first rank cannot tell that it should not be alone.
            sys.stderr = sys.__stderr__
        raise
    with ranks_of(options.comm).together():
        options.handler(options)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = list(sys.argv[1:] if arguments is None else arguments)
    launch = detected_launch() if "anneal" in arguments[:1] else None
    _speak_only_on_the_first_rank(launch)
    parser = _parser()
    parser.parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(), _printing_last():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            asking_until_read(
                lambda words: _run(parser.parse_args(words), launch),
                arguments,
                can_ask=launch is None,
            )
        sys.stdout.flush()
    except KeyboardInterrupt:
        _complain("stopped", "interrupted")
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        _complain("error", f"{error.filename}: {error.strerror}" if error.filename else error)
    except MemoryError:
        _complain("error", "there is not enough memory")
    except FormatError as error:
        with suppress(BrokenPipeError):
            print(f"dwave-scp: error: {refusal(error, arguments)}", file=sys.stderr)
    except (ValueError, RuntimeError) as error:
        _complain("error", error)
    else:
        return 0
    return 1
