"""The ``dwave-scp`` command. Nothing heavy is imported until a command runs."""

import io
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence

from dwave_scp import __version__
from dwave_scp._support.io.text import printable
from dwave_scp.cli.commands import annealing, embedding, models, solving, studies
from dwave_scp.cli.parser import Parser

_LAUNCHERS = (("PMI_SIZE", "PMI_RANK"), ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"))


def _parser() -> Parser:
    parser = Parser(prog="dwave-scp", description="Set Cover with Pairs for D-Wave Ocean.")
    parser.add_argument("--version", action="version", version=f"dwave-scp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (solving, models, annealing, embedding, studies):
        module.add_commands(commands)
    return parser


def _complain(kind: str, message: object) -> None:
    print(f"dwave-scp: {kind}: {printable(message)}", file=sys.stderr)


def _launched_rank() -> int | None:
    """Return this process's rank if ``mpiexec`` started it as one of several."""
    found = (int(os.environ[rank]) for size, rank in _LAUNCHERS if os.environ.get(size, "1") != "1")
    return next(found, None)


def _run(options: Namespace, *, is_parallel: bool) -> None:
    options.comm = None
    if not is_parallel:
        options.handler(options)
        return

    from dwave_scp._support.ranks import ranks_of, world

    options.comm = world()
    with ranks_of(options.comm).together():
        options.handler(options)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    arguments = sys.argv[1:] if arguments is None else arguments
    rank = _launched_rank() if "anneal" in arguments[:1] else None
    if rank:  # The first rank speaks for all.
        sys.stdout = sys.stderr = io.StringIO()
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            _run(options, is_parallel=rank is not None)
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
    except (ValueError, RuntimeError) as error:
        _complain("error", error)
    else:
        return 0
    return 1
