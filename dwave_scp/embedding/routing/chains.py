"""Chains as trees of *nodes*, in one table whose changes can be undone.

A node is a variable's use of a qubit; while routing, a qubit may bear several. Each coupling of
the model has a *contact* node at both ends. A leaf that is no contact is trimmed at once.
"""

from typing import Any

import numpy as np

from dwave_scp._support.jit import integer_helper

# Rows of the table. Node 0 stands for none.
QUBIT, OWNER, DEGREE, JOINED, CONTACTS, NEXT, PREVIOUS, BELOW = range(8)  # By node.
TOP, LOAD = 8, 9  # By qubit.
HEAD, LENGTH, ROUTED = 10, 11, 12  # By variable.
CONTACT = 13  # By coupling, once from each end.
TOTALS = 14
NUM_ROWS = 15
FREE, NODES, OVERLAPS = range(3)  # Columns of TOTALS.
LOGGED, CHANGE, RANDOM, STAMP, PENALTY, FAILED = range(6)  # Registers.

#: What a free qubit costs.
UNIT = 8
_DEAREST = 500


MAX_QUBITS = 1 << 14
MAX_DEGREE = 23
#: The most nodes, and the most couplings counted from both ends.
MAX_COLUMNS = 200_016
#: A variable with more couplings than this is never moved as a whole.
MAX_SEARCHES = 10

#: All that the moves work on. As one record of fixed sizes it is passed as a single pointer,
#: which halves the time to compile.
BOARD = np.dtype(
    [
        ("registers", np.int64, (8,)),  # Counters that are not undone.
        ("table", np.int32, (NUM_ROWS, MAX_COLUMNS)),  # JOINED is the XOR of a node's neighbours.
        ("couplers", np.int16, (MAX_QUBITS, MAX_DEGREE + 1)),  # A count, then qubits.
        ("centers", np.int32, (MAX_QUBITS, 2)),
        ("starts", np.int32, (MAX_QUBITS + 16,)),  # Where each variable's couplings begin.
        ("partners", np.int32, (MAX_COLUMNS,)),  # The variable at a coupling's far end.
        ("mirrors", np.int32, (MAX_COLUMNS,)),  # The same coupling from its far end.
        ("history", np.int32, (MAX_QUBITS,)),  # A surcharge on qubits that are long fought over.
        ("growth", np.int32, (MAX_COLUMNS,)),  # What a chain of each length pays for one more.
        ("marks", np.int32, (MAX_QUBITS, 8)),
        ("searches", np.int32, (MAX_SEARCHES, MAX_QUBITS + 16, 3)),
        ("wanted", np.int32, (MAX_QUBITS, 3)),
        ("buckets", np.int32, (1 << 13,)),
        ("queue", np.int32, (16 * MAX_QUBITS, 4)),
        ("log", np.int32, (8 * MAX_COLUMNS, 3)),  # Row, column and old value of each write.
    ],
    align=True,
)
Board = Any


@integer_helper
def draw(board: Board, limit: int) -> int:
    """Return a random integer below ``limit``."""
    board.registers[RANDOM] = board.registers[RANDOM] * 6364136223846793005 + 1442695040888963407
    return ((board.registers[RANDOM] >> 33) & 0x7FFFFFFF) * limit >> 31


@integer_helper
def put(board: Board, row: int, column: int, value: int) -> None:
    """Write to the table, and log what stood there."""
    entry = board.registers[LOGGED]
    board.log[entry, 0], board.log[entry, 1] = row, column
    board.log[entry, 2] = board.table[row, column]
    board.registers[LOGGED] = entry + 1
    board.table[row, column] = value


@integer_helper
def bump(board: Board, row: int, column: int, amount: int) -> None:
    """Add to an entry of the table."""
    put(board, row, column, board.table[row, column] + amount)


@integer_helper
def undo(board: Board) -> None:
    """Take back the present move."""
    for entry in range(board.registers[LOGGED] - 1, -1, -1):
        board.table[board.log[entry, 0], board.log[entry, 1]] = board.log[entry, 2]


@integer_helper
def crowding(board: Board, qubit: int) -> int:
    """Return what one more node on a qubit pays for those already there."""
    return board.table[LOAD, qubit] * (board.registers[PENALTY] + board.history[qubit])


@integer_helper
def toll(board: Board, qubit: int) -> int:
    """Return what a search pays to pass a qubit, with a little noise that differs by move."""
    noise = (qubit * 2654435761 + board.registers[STAMP] * 40503) * (qubit + 7919) >> 17 & 1
    return min(UNIT + noise + crowding(board, qubit), _DEAREST)


@integer_helper
def add_node(board: Board, variable: int, qubit: int, parent: int) -> int:
    """Put a qubit in a chain, joined to the node ``parent`` if there is one."""
    table = board.table
    node = table[TOTALS, FREE]
    if table[NEXT, node] == 0 or board.registers[LOGGED] > len(board.log) // 4:
        board.registers[FAILED] = 1
        return parent
    board.registers[CHANGE] += board.growth[table[LENGTH, variable]] + crowding(board, qubit)
    put(board, TOTALS, FREE, table[NEXT, node])
    bump(board, TOTALS, NODES, 1)
    bump(board, TOTALS, OVERLAPS, table[LOAD, qubit])
    put(board, QUBIT, node, qubit)
    put(board, OWNER, node, variable)
    put(board, CONTACTS, node, 0)
    put(board, DEGREE, node, min(parent, 1))
    put(board, JOINED, node, parent)
    bump(board, DEGREE, parent, 1)
    put(board, JOINED, parent, table[JOINED, parent] ^ node)
    put(board, NEXT, node, table[HEAD, variable])
    put(board, PREVIOUS, node, 0)
    put(board, PREVIOUS, table[HEAD, variable], node)
    put(board, HEAD, variable, node)
    bump(board, LENGTH, variable, 1)
    put(board, BELOW, node, table[TOP, qubit])
    put(board, TOP, qubit, node)
    bump(board, LOAD, qubit, 1)
    return node


@integer_helper
def drop_node(board: Board, node: int) -> None:
    """Take a node out of its chain and off its qubit, with no care for the tree."""
    table = board.table
    variable, qubit = table[OWNER, node], table[QUBIT, node]
    before, after = table[PREVIOUS, node], table[NEXT, node]
    put(board, NEXT if before else HEAD, before if before else variable, after)
    put(board, PREVIOUS, after, before)
    row, column = TOP, qubit
    while table[row, column] != node:
        row, column = BELOW, table[row, column]
    put(board, row, column, table[BELOW, node])
    bump(board, LENGTH, variable, -1)
    bump(board, LOAD, qubit, -1)
    bump(board, TOTALS, NODES, -1)
    bump(board, TOTALS, OVERLAPS, -table[LOAD, qubit])
    put(board, DEGREE, node, 0)
    put(board, NEXT, node, table[TOTALS, FREE])
    put(board, TOTALS, FREE, node)
    board.registers[CHANGE] -= board.growth[table[LENGTH, variable]] + crowding(board, qubit)


@integer_helper
def drop_leaf(board: Board, node: int) -> int:
    """Remove a leaf, and return the node that it hung from."""
    parent = board.table[JOINED, node]
    bump(board, DEGREE, parent, -1)
    put(board, JOINED, parent, board.table[JOINED, parent] ^ node)
    drop_node(board, node)
    return parent


@integer_helper
def trim(board: Board, node: int) -> int:
    """Remove the branch that ends at a node, as far as no coupling needs it; return the new end."""
    while node and board.table[DEGREE, node] == 1 and board.table[CONTACTS, node] == 0:
        node = drop_leaf(board, node)
    return node


@integer_helper
def set_contact(board: Board, coupling: int, node: int) -> int:
    """Move one end of a coupling to a node, or to none, and return where it was."""
    old = board.table[CONTACT, coupling]
    bump(board, CONTACTS, old, -1)
    bump(board, CONTACTS, node, 1)
    put(board, CONTACT, coupling, node)
    return old


@integer_helper
def clear_chain(board: Board, variable: int) -> None:
    """Remove a whole chain. The far ends of its couplings stay."""
    for coupling in range(board.starts[variable], board.starts[variable + 1]):
        put(board, CONTACT, coupling, 0)
    while board.table[HEAD, variable]:
        drop_node(board, board.table[HEAD, variable])
