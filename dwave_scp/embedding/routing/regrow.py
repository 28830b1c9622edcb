"""The move for a long chain: grow it again along its old course, but for one stretch."""

from dwave_scp._support.jit import integer_helper
from dwave_scp.embedding.routing.chains import (
    BELOW,
    CONTACT,
    CONTACTS,
    DEGREE,
    FAILED,
    HEAD,
    LOAD,
    NEXT,
    OWNER,
    QUBIT,
    ROUTED,
    STAMP,
    TOP,
    UNIT,
    Board,
    add_node,
    clear_chain,
    draw,
    set_contact,
    toll,
    trim,
)
from dwave_scp.embedding.routing.search import (
    DISTANCE,
    FROM,
    KEPT,
    NODE,
    SEEN,
    apart,
    empty_queue,
    push,
)

# Columns of ``wanted``.
ASKED, COUPLING, FAR = range(3)


@integer_helper
def _touches_wanted(board: Board, qubit: int) -> bool:
    table = board.table
    for index in range(1, board.couplers[qubit, 0] + 1):
        node = table[TOP, board.couplers[qubit, index]]
        while node:
            wanted = board.wanted[table[OWNER, node]]
            if wanted[ASKED] == board.registers[STAMP] and table[CONTACT, wanted[COUPLING]] == 0:
                return True
            node = table[BELOW, node]
    return False


@integer_helper
def _take_contacts(board: Board, own: int) -> int:
    """Make a new node the contact for every partner that it touches; return how many are new.

    A later branch is needed for its own sake, so taking over may free an earlier one.
    """
    table, qubit, gained = board.table, board.table[QUBIT, own], 0
    for index in range(1, board.couplers[qubit, 0] + 1):
        node = table[TOP, board.couplers[qubit, index]]
        while node:
            wanted = board.wanted[table[OWNER, node]]
            if wanted[ASKED] == board.registers[STAMP]:
                coupling = wanted[COUPLING]
                gained += set_contact(board, coupling, own) == 0
                wanted[FAR] = node
            node = table[BELOW, node]
    return gained


@integer_helper
def _cheap_neighbor(board: Board, qubit: int) -> int:
    best, least = qubit, 1 << 30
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
    table, marks, stamp = board.table, board.marks, board.registers[STAMP]
    first, end = board.starts[variable], board.starts[variable + 1]
    root, rank, node = center, -1, table[HEAD, variable]
    while node:
        qubit = table[QUBIT, node]
        if apart(board, qubit, center) >= radius:
            marks[qubit, KEPT] = stamp
        own = draw(board, 1000) + 1000 * (marks[qubit, KEPT] == stamp)
        own += 2000 * (table[LOAD, qubit] == 1)
        if own > rank:
            root, rank = qubit, own
        node = table[NEXT, node]
    clear_chain(board, variable)
    if table[ROUTED, variable] and (
        marks[root, KEPT] != stamp or table[LOAD, root]
    ):  # Nothing is worth keeping: step aside.
        for _ in range(1 + draw(board, 2)):
            root = _cheap_neighbor(board, root)
    for coupling in range(first, end):
        wanted = board.wanted[board.partners[coupling]]
        wanted[ASKED], wanted[COUPLING] = stamp, coupling
    marks[root, SEEN], marks[root, DISTANCE] = stamp, 0
    marks[root, NODE] = add_node(board, variable, root, 0)
    lacking = end - first - _take_contacts(board, marks[root, NODE])
    entries, key = push(board, 1, 0, root, 0), 0
    while lacking and key < len(board.buckets) and not board.registers[FAILED]:
        entry = board.buckets[key]
        if entry == 0:
            key += 1
            continue
        board.buckets[key] = board.queue[entry, 0]
        here = board.queue[entry, 1]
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
                marks[qubit, SEEN], marks[qubit, DISTANCE], marks[qubit, FROM] = (
                    stamp,
                    distance,
                    here,
                )
                entries = push(board, entries, distance, qubit, 0)
    empty_queue(board, entries)
    if lacking or board.registers[FAILED]:
        board.registers[FAILED] = 1
        return
    for coupling in range(first, end):
        far = board.wanted[board.partners[coupling], FAR]
        trim(board, set_contact(board, board.mirrors[coupling], far))
    node = table[HEAD, variable]
    while node:  # Trimming unlinks nodes, so the list is walked again after each.
        if table[DEGREE, node] == 1 and table[CONTACTS, node] == 0:
            trim(board, node)
            node = table[HEAD, variable]
        else:
            node = table[NEXT, node]
