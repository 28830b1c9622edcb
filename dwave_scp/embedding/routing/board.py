"""Chains as trees of *nodes*, in arrays whose changes can be undone.

A node is a variable's use of a qubit; while routing, a qubit may bear several. Each coupling of
the model has a *contact* node at both ends. A leaf that is no contact is trimmed at once. Node 0
stands for none.
"""

from typing import Any

import numpy as np

from dwave_scp._support.jit import inline, integer_helper

#: What a free qubit costs.
UNIT = 8
_DEAREST_TOLL = 500
UNREACHED = 1 << 30

MAX_QUBITS = 1 << 14
MAX_DEGREE = 23
#: The most nodes, and the most couplings counted from both ends.
MAX_NODES = 200_016
#: A variable with more couplings than this is never moved as a whole.
MAX_SEARCHES = 10
# Arrays that are read together start a cache line apart, or they would evict each other.
_PADDED_QUBITS = MAX_QUBITS + 16

# Knuth's generator, and odd numbers that mix a qubit and a move into noise.
_MULTIPLIER, _INCREMENT = 6364136223846793005, 1442695040888963407
_MIX_QUBIT, _MIX_MOVE, _MIX_AGAIN = 2654435761, 40503, 7919

# The columns of the board's two-dimensional arrays.
X, Y = range(2)  # centers
SEEN, DISTANCE, FROM, NODE, KEPT, COUNT = range(6)  # marks, and the first three for searches
ASKED, COUPLING, FAR = range(3)  # wanted
LINK, REACHED, ORIGIN, KEY = range(4)  # queue
ADDRESS, OLD_VALUE = range(2)  # log

# These are written only through ``put``.
_UNDOABLE = [
    ("qubit", np.int32, (MAX_NODES,)),  # By node.
    ("owner", np.int32, (MAX_NODES,)),  # Its variable.
    ("degree", np.int32, (MAX_NODES,)),  # In its tree.
    ("joined", np.int32, (MAX_NODES,)),  # The XOR of its neighbours there, so a leaf's parent.
    ("contacts", np.int32, (MAX_NODES,)),  # How many couplings end at it.
    ("next", np.int32, (MAX_NODES,)),  # In its chain's list, or in that of unused nodes.
    ("previous", np.int32, (MAX_NODES,)),
    ("below", np.int32, (MAX_NODES,)),  # The next node on its qubit.
    ("top", np.int32, (_PADDED_QUBITS,)),  # By qubit: its first node.
    ("load", np.int32, (_PADDED_QUBITS,)),  # How many it bears.
    ("head", np.int32, (_PADDED_QUBITS,)),  # By variable: its first node.
    ("length", np.int32, (_PADDED_QUBITS,)),
    ("routed", np.int32, (_PADDED_QUBITS,)),  # Whether its nodes form a tree yet.
    ("contact", np.int32, (MAX_NODES,)),  # By coupling, once from each end.
    ("unused", np.int32, (1,)),  # The first unused node.
    ("overlaps", np.int32, (1,)),  # The pairs of nodes that share a qubit.
]
_OTHERS = [
    ("logged", np.int64),  # The writes of the present move.
    ("change", np.int64),  # What it has added to the cost.
    ("failed", np.int64),  # Whether it found no route.
    ("stamp", np.int64),  # Its number, which marks what it has seen.
    ("random", np.int64),
    ("penalty", np.int64),  # For an overlap.
    ("noise", np.int64),  # A toll is raised by less than this.
    ("couplers", np.int16, (MAX_QUBITS, MAX_DEGREE + 1)),  # A count, then qubits.
    ("centers", np.int32, (MAX_QUBITS, 2)),
    ("starts", np.int32, (_PADDED_QUBITS,)),  # Where each variable's couplings begin.
    ("partners", np.int32, (MAX_NODES,)),  # The variable at a coupling's far end.
    ("mirrors", np.int32, (MAX_NODES,)),  # The same coupling from its far end.
    ("history", np.int32, (MAX_QUBITS,)),  # A surcharge on qubits that are long fought over.
    ("growth", np.int32, (MAX_NODES,)),  # What a chain of each length pays for one more.
    ("marks", np.int32, (MAX_QUBITS, 8)),  # What the present move knows of each qubit.
    ("searches", np.int32, (MAX_SEARCHES, _PADDED_QUBITS, 3)),  # The same, from each partner.
    ("wanted", np.int32, (MAX_QUBITS, 3)),  # By variable: the partners that a chain grows to.
    ("buckets", np.int32, (1 << 13,)),  # The last entry queued with each key.
    ("queue", np.int32, (16 * MAX_QUBITS, 4)),
    ("log", np.int32, (8 * MAX_NODES, 2)),
]
_FIELDS = np.dtype(_UNDOABLE + _OTHERS, align=True)  # type: ignore[operator]
_LAYOUT: Any = {name: field[:2] for name, field in (_FIELDS.fields or {}).items()}
_LAYOUT["undoable"] = ((np.int32, (np.dtype(_UNDOABLE).itemsize // 4,)), 0)

#: All that the moves work on. As one record of fixed sizes it is passed as a single pointer, which
#: halves the time to compile. ``undoable`` is the first arrays again, as one.
BOARD = np.dtype(_LAYOUT, align=True)
Board = Any


@integer_helper
def draw(board: Board, limit: int) -> int:
    """Return a random integer below ``limit``."""
    board.random = board.random * _MULTIPLIER + _INCREMENT
    return ((board.random >> 33) & 0x7FFFFFFF) * limit >> 31


@inline
def put(board: Board, array: np.ndarray, index: int, value: int) -> None:
    """Write to one of the undoable arrays, and log what stood there."""
    start = np.int64(array.ctypes.data - board.undoable.ctypes.data) >> 2
    board.log[board.logged, ADDRESS], board.log[board.logged, OLD_VALUE] = (
        start + index,
        array[index],
    )
    board.logged += 1
    array[index] = value


@inline
def bump(board: Board, array: np.ndarray, index: int, amount: int) -> None:
    """Add to an entry of an undoable array."""
    put(board, array, index, array[index] + amount)


@integer_helper
def undo(board: Board) -> None:
    """Take back the present move."""
    for entry in range(board.logged - 1, -1, -1):
        board.undoable[board.log[entry, ADDRESS]] = board.log[entry, OLD_VALUE]


@integer_helper
def crowding(board: Board, qubit: int) -> int:
    """Return what one more node on a qubit pays for those already there."""
    return board.load[qubit] * (board.penalty + board.history[qubit])


@integer_helper
def toll(board: Board, qubit: int) -> int:
    """Return what a search pays to pass a qubit, with noise that differs by move."""
    byte = (qubit * _MIX_QUBIT + board.stamp * _MIX_MOVE) * (qubit + _MIX_AGAIN) >> 17 & 255
    return min(UNIT + (byte * board.noise >> 8) + crowding(board, qubit), _DEAREST_TOLL)


@integer_helper
def add_node(board: Board, variable: int, qubit: int, parent: int) -> int:
    """Put a qubit in a chain, joined to the node ``parent`` if there is one."""
    node = board.unused[0]
    if board.next[node] == 0 or board.logged > len(board.log) // 4:
        board.failed = 1
        return parent
    board.change += board.growth[board.length[variable]] + crowding(board, qubit)
    put(board, board.unused, 0, board.next[node])
    bump(board, board.overlaps, 0, board.load[qubit])
    put(board, board.qubit, node, qubit)
    put(board, board.owner, node, variable)
    put(board, board.contacts, node, 0)
    put(board, board.degree, node, min(parent, 1))
    put(board, board.joined, node, parent)
    bump(board, board.degree, parent, 1)
    put(board, board.joined, parent, board.joined[parent] ^ node)
    put(board, board.next, node, board.head[variable])
    put(board, board.previous, node, 0)
    put(board, board.previous, board.head[variable], node)
    put(board, board.head, variable, node)
    bump(board, board.length, variable, 1)
    put(board, board.below, node, board.top[qubit])
    put(board, board.top, qubit, node)
    bump(board, board.load, qubit, 1)
    return node


@integer_helper
def drop_node(board: Board, node: int) -> None:
    """Take a node out of its chain and off its qubit, with no care for the tree."""
    variable, qubit = board.owner[node], board.qubit[node]
    before, after = board.previous[node], board.next[node]
    if before:
        put(board, board.next, before, after)
    else:
        put(board, board.head, variable, after)
    put(board, board.previous, after, before)
    above = board.top[qubit]
    if above == node:
        put(board, board.top, qubit, board.below[node])
    else:
        while board.below[above] != node:
            above = board.below[above]
        put(board, board.below, above, board.below[node])
    bump(board, board.length, variable, -1)
    bump(board, board.load, qubit, -1)
    bump(board, board.overlaps, 0, -board.load[qubit])
    put(board, board.degree, node, 0)
    put(board, board.next, node, board.unused[0])
    put(board, board.unused, 0, node)
    board.change -= board.growth[board.length[variable]] + crowding(board, qubit)


@integer_helper
def drop_leaf(board: Board, node: int) -> int:
    """Remove a leaf, and return the node that it hung from."""
    parent = board.joined[node]
    bump(board, board.degree, parent, -1)
    put(board, board.joined, parent, board.joined[parent] ^ node)
    drop_node(board, node)
    return parent


@integer_helper
def trim(board: Board, node: int) -> int:
    """Remove the branch that ends at a node, as far as no coupling needs it; return the new end."""
    while node and board.degree[node] == 1 and board.contacts[node] == 0:
        node = drop_leaf(board, node)
    return node


@integer_helper
def set_contact(board: Board, coupling: int, node: int) -> int:
    """Move one end of a coupling to a node, or to none, and return where it was."""
    old = board.contact[coupling]
    bump(board, board.contacts, old, -1)
    bump(board, board.contacts, node, 1)
    put(board, board.contact, coupling, node)
    return old


@integer_helper
def clear_chain(board: Board, variable: int) -> None:
    """Remove a whole chain. The far ends of its couplings stay."""
    for coupling in range(board.starts[variable], board.starts[variable + 1]):
        put(board, board.contact, coupling, 0)
    while board.head[variable]:
        drop_node(board, board.head[variable])


@integer_helper
def hand_over(board: Board, coupling: int, lenience: int) -> None:
    """Give the partner the branch that serves it alone, for as long as that is no dearer."""
    mirror, partner = board.mirrors[coupling], board.partners[coupling]
    node = board.contact[coupling]
    variable = board.owner[node]
    while board.degree[node] == 1 and board.contacts[node] == 1:
        if (
            board.growth[board.length[partner]]
            > board.growth[board.length[variable] - 1] + lenience
        ):
            return
        qubit = board.qubit[node]
        set_contact(board, coupling, board.joined[node])
        node = drop_leaf(board, node)
        set_contact(board, mirror, add_node(board, partner, qubit, board.contact[mirror]))
