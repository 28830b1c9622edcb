"""The ``dwave-scp`` command. Nothing heavy is imported until a command runs."""

import importlib
import io
import os
import sys
import warnings
from collections.abc import Sequence

from dwave_scp._support.text import printable
from dwave_scp.cli.parser import build_parser


def _complain(kind: str, message: object) -> None:
    print(f"dwave-scp: {kind}: {printable(message)}", file=sys.stderr)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    options = build_parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    module, name = options.handler.split(".")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            getattr(importlib.import_module(f"dwave_scp.cli.{module}"), name)(options)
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
