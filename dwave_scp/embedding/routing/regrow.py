"""The move for a long chain: grow it again along its old course, but for one stretch."""

from dwave_scp._support.jit import integer_helper
from dwave_scp.embedding.routing.board import (
    ASKED,
    COUPLING,
    DISTANCE,
    FAR,
    FROM,
    KEPT,
    LINK,
    NODE,
    REACHED,
    SEEN,
    UNIT,
    UNREACHED,
    Board,
    add_node,
    clear_chain,
    draw,
    hand_over,
    set_contact,
    toll,
    trim,
)
from dwave_scp.embedding.routing.search import apart, empty_queue, push

# A new chain starts on a qubit of the old: first one that it has alone, then one that is kept.
_LOTS = 1000
_IF_KEPT, _IF_ALONE = _LOTS, 2 * _LOTS


@integer_helper
def _touches_wanted(board: Board, qubit: int) -> bool:
    for index in range(1, board.couplers[qubit, 0] + 1):
        node = board.top[board.couplers[qubit, index]]
        while node:
            wanted = board.wanted[board.owner[node]]
            if wanted[ASKED] == board.stamp and board.contact[wanted[COUPLING]] == 0:
                return True
            node = board.below[node]
    return False


@integer_helper
def _take_contacts(board: Board, own: int) -> int:
    """Make a new node the contact for every partner that it touches; return how many are new.

    A later branch is needed for its own sake, so taking over may free an earlier one.
    """
    qubit, gained = board.qubit[own], 0
    for index in range(1, board.couplers[qubit, 0] + 1):
        node = board.top[board.couplers[qubit, index]]
        while node:
            wanted = board.wanted[board.owner[node]]
            if wanted[ASKED] == board.stamp:
                coupling = wanted[COUPLING]
                gained += set_contact(board, coupling, own) == 0
                wanted[FAR] = node
            node = board.below[node]
    return gained


@integer_helper
def _cheap_neighbor(board: Board, qubit: int) -> int:
    best, least = qubit, UNREACHED
    for index in range(1, board.couplers[qubit, 0] + 1):
        price = toll(board, board.couplers[qubit, index]) + draw(board, UNIT)
        if price < least:
            best, least = board.couplers[qubit, index], price
    return best


@integer_helper
def regrow(board: Board, variable: int, center: int, radius: int) -> None:
    """Grow a chain again, partner by partner.

    Its old qubits are nearly free, but for those within ``radius`` of ``center``.
    """
    marks, stamp = board.marks, board.stamp
    first, end = board.starts[variable], board.starts[variable + 1]
    root, rank, node = center, -1, board.head[variable]
    while node:
        qubit = board.qubit[node]
        if apart(board, qubit, center) >= radius:
            marks[qubit, KEPT] = stamp
        own = draw(board, _LOTS) + _IF_KEPT * (marks[qubit, KEPT] == stamp)
        own += _IF_ALONE * (board.load[qubit] == 1)
        if own > rank:
            root, rank = qubit, own
        node = board.next[node]
    clear_chain(board, variable)
    if board.routed[variable] and (marks[root, KEPT] != stamp or board.load[root]):
        # Nothing is worth keeping: step aside.
        for _ in range(1 + draw(board, 2)):
            root = _cheap_neighbor(board, root)
    for coupling in range(first, end):
        wanted = board.wanted[board.partners[coupling]]
        wanted[ASKED], wanted[COUPLING] = stamp, coupling
    marks[root, SEEN], marks[root, DISTANCE] = stamp, 0
    marks[root, NODE] = add_node(board, variable, root, 0)
    lacking = end - first - _take_contacts(board, marks[root, NODE])
    entries, key = push(board, 1, 0, root, 0), 0
    while lacking and key < len(board.buckets) and not board.failed:
        entry = board.buckets[key]
        if entry == 0:
            key += 1
            continue
        board.buckets[key] = board.queue[entry, LINK]
        here = board.queue[entry, REACHED]
        if marks[here, DISTANCE] != key:
            continue
        if key and _touches_wanted(board, here):
            onward = -1  # Turn the path round, so that it can be walked from the tree outwards.
            while marks[here, DISTANCE]:
                back = marks[here, FROM]
                marks[here, FROM], onward, here = onward, here, back
            tip = marks[here, NODE]
            while onward >= 0:
                tip = marks[onward, NODE] = add_node(board, variable, onward, tip)
                lacking -= _take_contacts(board, tip)
                marks[onward, DISTANCE] = key = 0
                entries, onward = push(board, entries, 0, onward, 0), marks[onward, FROM]
            continue
        for index in range(1, board.couplers[here, 0] + 1):
            qubit = board.couplers[here, index]
            distance = key + toll(board, qubit) - (UNIT - 1) * (marks[qubit, KEPT] == stamp)
            if marks[qubit, SEEN] != stamp or distance < marks[qubit, DISTANCE]:
                marks[qubit, SEEN], marks[qubit, FROM] = stamp, here
                marks[qubit, DISTANCE] = distance
                entries = push(board, entries, distance, qubit, 0)
    empty_queue(board, entries)
    if lacking or board.failed:
        board.failed = 1
        return
    for coupling in range(first, end):
        far = board.wanted[board.partners[coupling], FAR]
        trim(board, set_contact(board, board.mirrors[coupling], far))
    node = board.head[variable]
    while node:  # Trimming unlinks nodes, so the list is walked again after each.
        if board.degree[node] == 1 and board.contacts[node] == 0:
            trim(board, node)
            node = board.head[variable]
        else:
            node = board.next[node]
    lenience = draw(board, UNIT) - 1
    for coupling in range(first, end):
        if board.routed[board.partners[coupling]] and not board.failed:
            hand_over(board, coupling, lenience)
