"""The compiled loop that tries moves, and accepts or undoes each."""

import math

import numpy as np

from dwave_scp._support.jit import kernel
from dwave_scp.embedding.routing.chains import (
    CHANGE,
    FAILED,
    HEAD,
    LENGTH,
    LOGGED,
    MAX_SEARCHES,
    NEXT,
    QUBIT,
    ROUTED,
    STAMP,
    add_node,
    draw,
    put,
    undo,
)
from dwave_scp.embedding.routing.regrow import regrow
from dwave_scp.embedding.routing.relocate import relocate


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
    table, registers, failures = board.table, board.registers, 0
    for variable in variables:
        registers[LOGGED] = registers[CHANGE] = registers[FAILED] = 0
        registers[STAMP] += 1
        node = table[HEAD, variable]
        for _ in range(draw(board, table[LENGTH, variable])):
            node = table[NEXT, node]
        center, routed = table[QUBIT, node], table[ROUTED, variable]
        degree = board.starts[variable + 1] - board.starts[variable]
        if routed and 0 < degree <= MAX_SEARCHES and draw(board, 8):
            relocate(board, variable, center, span)
        else:
            regrow(board, variable, center, routed * draw(board, 4 * span))
        put(board, ROUTED, variable, 1)
        allowance = -temperature * math.log((1 + draw(board, 1 << 20)) / (1 << 20))
        if registers[FAILED] or (routed and registers[CHANGE] > allowance):
            undo(board)
        failures += registers[FAILED]
    return failures


@kernel
def place(boards: np.ndarray, variables: np.ndarray, qubits: np.ndarray) -> None:
    """Put loose nodes on the board."""
    board = boards[0]
    for index in range(len(variables)):
        board.registers[LOGGED] = 0
        add_node(board, variables[index], qubits[index], 0)
