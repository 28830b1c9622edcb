"""The command's arguments. Names of formats and encodings are checked by the library."""

import argparse
from typing import Any, NoReturn

from dwave_scp import __version__
from dwave_scp._support.text import printable

_INSTANCE_FORMATS = "json, orlib, rail, steiner, hgr, pairs, edge-list, pair-list or matrix"
_TOPOLOGY = "chimera:16, pegasus:16, zephyr:12 or a solver's JSON description"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, **options)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {printable(message)} (see --help)\n")


def _command(commands: Any, handler: str, summary: str) -> argparse.ArgumentParser:
    parser = commands.add_parser(handler.split(".")[1], help=summary, description=summary)
    parser.set_defaults(handler=handler)
    return parser


def _add_input(
    parser: argparse.ArgumentParser, what: str, formats: str | None = _INSTANCE_FORMATS
) -> None:
    parser.add_argument("file", help=what)
    if formats:
        parser.add_argument("--format", help=f"{formats}; by default told from the content")
    parser.add_argument("--charset", help="for a file in neither Unicode nor Windows-1252")


def _add_encoding(parser: Any) -> None:
    parser.add_argument(
        "--encoding", default="auto", help="auto (default), paper, slack, ladder or threshold"
    )


def _add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def _add_model_input(parser: argparse.ArgumentParser) -> None:
    _add_input(parser, "an instance, or a dimod BQM file")
    _add_encoding(parser)
    _add_json(parser)


def _add_solving(parser: argparse.ArgumentParser) -> None:
    _add_json(parser)
    add = (group := parser.add_argument_group("solving")).add_argument
    solvers = ["sa", "exact-qa", "milp", "qpu", "hybrid"]
    add("--solver", choices=solvers, default="sa", help="sa by default; qpu and hybrid call Leap")
    _add_encoding(group)
    add("--time-limit", type=float, metavar="SECONDS", help="stop with the best cover so far")
    add("--seed", type=int, help="makes a run repeat")
    add("--num-reads", type=int, metavar="N", help="reads in each call to the sampler")
    add("--num-sweeps", type=int, metavar="N", help="for sa")
    add(
        "--annealing-time",
        type=float,
        metavar="T",
        help="for exact-qa, and for qpu in microseconds",
    )
    add("--topology", help=f"embed, offline, in {_TOPOLOGY}")
    add("--chain-strength", type=float, metavar="J", help="for qpu and --topology")
    add("--decompose", action=argparse.BooleanOptionalAction, help="by default, if it is large")
    add("--max-variables", type=int, metavar="N", help="the largest model to sample")
    add("--max-calls", type=int, metavar="N", help="most calls to the sampler; 20 on Leap")
    add("--profile", help="a profile of your Ocean configuration")
    add("--leap-solver", metavar="NAME", help="a solver on Leap")


def _add_solving_commands(commands: Any) -> None:
    solve = _command(commands, "solving.solve", "find a checked cover")
    _add_input(solve, "an instance")
    solve.add_argument(
        "--pairs", action="store_true", help="list each element's pair, however many"
    )
    _add_solving(solve)

    locate = _command(
        commands, "solving.locate", "place sites that reach each node by two disjoint paths"
    )
    _add_input(locate, "a network", "gml, graphml or edge-list")
    add = locate.add_argument
    add(
        "--disjoint",
        choices=["set", "path"],
        default="set",
        help="every two shortest paths (default), or some two",
    )
    add("--weight", metavar="ATTRIBUTE", help="the edges' lengths; hops are counted by default")
    add("--directed", action="store_true", help="read an edge list as directed")
    add("--customers", nargs="+", metavar="NODE", help="the nodes to serve; all by default")
    add("--sites", nargs="+", metavar="NODE", help="the nodes to choose from; all by default")
    costs = locate.add_mutually_exclusive_group().add_argument
    costs("--cost", metavar="ATTRIBUTE", help="the node attribute that holds a site's cost")
    costs("--cost-file", metavar="FILE", help="a table of sites and their costs")
    add("--pairs", action="store_true", help="list each customer's sites, however many")
    add("--plot", metavar="PICTURE", help="draw the sites on the network")
    _add_solving(locate)

    phase = _command(commands, "solving.phase", "explain genotypes by the fewest haplotypes")
    _add_input(phase, "genotypes, perhaps with candidate haplotypes", None)
    phase.add_argument("--all-haplotypes", action="store_true", help="ignore the file's candidates")
    _add_solving(phase)


def _add_model_commands(commands: Any) -> None:
    generate = _command(commands, "models.generate", "draw a random instance by Algorithm 1")
    generate.add_argument("elements", type=int, help="number of elements")
    generate.add_argument("objects", type=int, help="number of objects")
    generate.add_argument("--seed", type=int, help="makes the draw repeat")
    generate.add_argument("--feasible", action="store_true", help="draw again until feasible")
    generate.add_argument("-o", "--out", metavar="FILE", help="by default the JSON is printed")

    encode = _command(commands, "models.encode", "write an instance's model as a dimod BQM file")
    _add_input(encode, "an instance")
    _add_encoding(encode)
    encode.add_argument("-o", "--out", metavar="FILE", required=True, help="the file to write")

    info = _command(commands, "models.info", "describe an instance, and the size of each model")
    _add_input(info, "an instance")
    _add_json(info)


def _add_anneal(commands: Any) -> None:
    parser = _command(commands, "annealing.anneal", "simulate a quantum anneal exactly")
    _add_model_input(parser)
    add = parser.add_argument
    add("--annealing-time", type=float, metavar="T", help="20 by default")
    add("--anneal-schedule", nargs="+", metavar="TIME,S", help="corners, such as 0,0 5,0.5 9,1")
    add("--schedule", metavar="FILE", help="a table of A(s) and B(s); times are then microseconds")
    add("--sheet", help="the sheet of an xlsx table")
    add("--tolerance", type=float, help="bound on the error of the probabilities; 1e-6 by default")
    add("--precision", choices=["double", "single"], default="double", help="single halves memory")
    add("--points", type=int, metavar="N", help="report observables at N times along the anneal")
    add("--spectrum", action=argparse.BooleanOptionalAction, help="by default, up to 14 spins")
    add("--levels", type=int, default=4, metavar="N", help="levels in the spectrum; 4 by default")
    add("--plot", metavar="PICTURE", help="draw the observables and the spectrum")


def _add_embed(commands: Any) -> None:
    parser = _command(commands, "embedding.embed", "place a model on a chip, offline")
    _add_model_input(parser)
    add = parser.add_argument
    add("--topology", default="chimera:16", help=f"{_TOPOLOGY}; chimera:16 by default")
    either = parser.add_mutually_exclusive_group().add_argument
    either(
        "--layout", default="auto", help="auto (default), structured, paper, minorminer or clique"
    )
    either("--compare", action="store_true", help="try all four layouts")
    add("--seed", type=int, help="makes a run repeat")
    add(
        "--timeout",
        type=float,
        default=30,
        metavar="SECONDS",
        help="for each layout; 30 by default",
    )
    add("--plot", metavar="PICTURE", help="draw the embedding; with --compare, the smallest")


def _add_studies(commands: Any) -> None:
    summary = "run or resume an experiment"
    studies = commands.add_parser("study", help=summary, description=summary).add_subparsers(
        required=True, metavar="STUDY"
    )
    scaling = _command(studies, "studies.scaling", "time to an optimal cover against size")
    add = scaling.add_argument
    add("--max-spins", type=int, metavar="M", help="19 by default")
    add("--max-time", type=int, metavar="T", help="cap on the annealing time; 1000 by default")
    embedding = _command(studies, "studies.embedding", "our embedding against minorminer")
    add = embedding.add_argument
    add("--topologies", nargs="+", metavar="TOPOLOGY", help=_TOPOLOGY)
    add("--encodings", nargs="+", metavar="ENCODING", help="paper, ladder and threshold by default")
    add("--sizes", nargs="+", type=int, metavar="N", help="instances are N by N")
    add("--timeout", type=float, metavar="SECONDS", help="for each embedding; 30 by default")
    for parser in (scaling, embedding):
        add = parser.add_argument
        add("--instances", type=int, metavar="N", help="of each size")
        add("--num-reads", type=int, metavar="N", help="in each run of a classical annealer")
        add("--seed", type=int, help="0 by default")
        add("--out", required=True, metavar="DIR", help="the study's folder")
        add("--workers", type=int, metavar="N", help="by default, as cores and memory allow")
        add("--scheduler", metavar="ADDRESS", help="run on a Dask cluster instead")


def build_parser() -> argparse.ArgumentParser:
    """Return the parser; its ``handler`` names the module and function that run a command."""
    parser = _Parser(prog="dwave-scp", description="Set Cover with Pairs for D-Wave Ocean.")
    parser.add_argument("--version", action="version", version=f"dwave-scp {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for add in (_add_solving_commands, _add_model_commands, _add_anneal, _add_embed, _add_studies):
        add(commands)
    return parser
