"""The compiled loop that tries moves, and accepts or undoes each."""

import math

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp.embedding.routing.board import (
    MAX_SEARCHES,
    add_node,
    draw,
    put,
    undo,
)
from dwave_scp.embedding.routing.regrow import regrow
from dwave_scp.embedding.routing.relocate import relocate

# A variable of few couplings is mostly relocated, and a regrown stretch is up to so many spans.
_MOVES_PER_REGROWTH, _REGROWN_SPANS = 8, 4
_LOTS = 1 << 20


@kernel
def run_moves(boards: np.ndarray, variables: np.ndarray, temperature: float, span: int) -> int:
    """Try a move for each variable in turn; return how many found no route.

    A variable that is not routed yet has only the loose nodes of the layout, and always moves.

    Args:
        boards: An array of one board.
        variables: The variables to move.
        temperature: The rise in cost that is accepted with probability 1/e.
        span: How far from a chain a search may go, in lines.
    """
    board = boards[0]
    failures = 0
    for variable in variables:
        board.logged = board.change = board.failed = 0
        board.stamp += 1
        node = board.head[variable]
        for _ in range(draw(board, board.length[variable])):
            node = board.next[node]
        center, routed = board.qubit[node], board.routed[variable]
        degree = board.starts[variable + 1] - board.starts[variable]
        if routed and 0 < degree <= MAX_SEARCHES and draw(board, _MOVES_PER_REGROWTH):
            relocate(board, variable, center, span)
        else:
            regrow(board, variable, center, routed * draw(board, _REGROWN_SPANS * span))
        put(board, board.routed, variable, 1)
        allowance = -temperature * math.log((1 + draw(board, _LOTS)) / _LOTS)
        if board.failed or (routed and board.change > allowance):
            undo(board)
        failures += board.failed
    return failures


@kernel
def place(boards: np.ndarray, variables: np.ndarray, qubits: np.ndarray) -> None:
    """Put loose nodes on the board."""
    board = boards[0]
    for index in range(len(variables)):
        board.logged = 0
        add_node(board, variables[index], qubits[index], 0)
