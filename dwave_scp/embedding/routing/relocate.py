"""The move for a variable of few couplings: build its chain anew, wherever it is cheapest."""

from dwave_scp._support.jit import integer_helper
from dwave_scp.embedding.routing.chains import (
    CONTACT,
    CONTACTS,
    DEGREE,
    FAILED,
    HEAD,
    JOINED,
    LENGTH,
    MAX_SEARCHES,
    NEXT,
    OWNER,
    QUBIT,
    STAMP,
    UNIT,
    Board,
    add_node,
    clear_chain,
    crowding,
    draw,
    drop_leaf,
    set_contact,
    toll,
    trim,
)
from dwave_scp.embedding.routing.search import (
    COUNT,
    DISTANCE,
    FROM,
    NODE,
    SEEN,
    apart,
    empty_queue,
    push,
)


@integer_helper
def _find_root(board: Board, variable: int, center: int, radius: int) -> int:
    """Search from all the variable's partners at once; return the qubit nearest them in sum."""
    table, marks, searches, stamp = board.table, board.marks, board.searches, board.registers[STAMP]
    first = board.starts[variable]
    count, entries = board.starts[variable + 1] - first, 1
    for search in range(count):
        node = table[HEAD, board.partners[first + search]]
        while node:
            entries = push(board, entries, 0, table[QUBIT, node], search + MAX_SEARCHES * node)
            node = table[NEXT, node]
    root, best, key, last, pending = -1, 1 << 30, 0, len(board.buckets) - 1, entries - 1
    while key <= last and pending:
        entry = board.buckets[key]
        if entry == 0:
            key += 1
            continue
        board.buckets[key] = board.queue[entry, 0]
        pending -= 1
        here, origin = board.queue[entry, 1], board.queue[entry, 2]
        if apart(board, here, center) > radius:
            continue
        search = origin % MAX_SEARCHES
        for index in range(1, board.couplers[here, 0] + 1):
            qubit = board.couplers[here, index]
            if searches[search, qubit, SEEN] == stamp:
                continue
            searches[search, qubit, SEEN], searches[search, qubit, DISTANCE] = stamp, key
            searches[search, qubit, FROM] = here if key else -(origin // MAX_SEARCHES)
            if marks[qubit, SEEN] != stamp:
                marks[qubit, SEEN], marks[qubit, COUNT] = stamp, 0
                marks[qubit, NODE] = marks[qubit, DISTANCE] = toll(board, qubit)
            marks[qubit, COUNT] += 1
            marks[qubit, DISTANCE] += key
            if marks[qubit, COUNT] == count and marks[qubit, DISTANCE] < best:
                root, best = qubit, marks[qubit, DISTANCE]
                last = min(last, best - UNIT - 1, max(key, crowding(board, qubit)))
            if key + marks[qubit, NODE] <= last:
                queued = push(board, entries, key + marks[qubit, NODE], qubit, search)
                pending, entries = pending + queued - entries, queued
    empty_queue(board, entries)
    return root


@integer_helper
def _hand_over(board: Board, coupling: int, lenience: int) -> None:
    """Give the partner the branch that serves it alone, for as long as that is no dearer."""
    table, mirror, partner = board.table, board.mirrors[coupling], board.partners[coupling]
    node = table[CONTACT, coupling]
    variable = table[OWNER, node]
    while table[DEGREE, node] == 1 and table[CONTACTS, node] == 1:
        if (
            board.growth[table[LENGTH, partner]]
            > board.growth[table[LENGTH, variable] - 1] + lenience
        ):
            return
        qubit = table[QUBIT, node]
        set_contact(board, coupling, table[JOINED, node])
        node = drop_leaf(board, node)
        set_contact(board, mirror, add_node(board, partner, qubit, table[CONTACT, mirror]))


@integer_helper
def relocate(board: Board, variable: int, center: int, radius: int) -> None:
    """Tear up a chain and its partners' branches towards it, and build it where it costs least."""
    table, searches, stamp = board.table, board.searches, board.registers[STAMP]
    first, end = board.starts[variable], board.starts[variable + 1]
    reach = 0
    for coupling in range(first, end):
        reach = max(reach, apart(board, table[QUBIT, table[CONTACT, coupling]], center))
    clear_chain(board, variable)
    for coupling in range(first, end):
        old = set_contact(board, board.mirrors[coupling], 0)
        reach = max(reach, apart(board, table[QUBIT, trim(board, old)], center))
    root = _find_root(board, variable, center, reach + radius)
    if root < 0:
        board.registers[FAILED] = 1
        return
    add_node(board, variable, root, 0)
    turn = draw(board, end - first)
    for step in range(end - first):
        search = (step + turn) % (end - first)
        tip, least, node = 0, 1 << 30, table[HEAD, variable]
        while node:
            found = searches[search, table[QUBIT, node]]
            if found[SEEN] == stamp and found[DISTANCE] < least:
                tip, least = node, found[DISTANCE]
            node = table[NEXT, node]
        origin = searches[search, table[QUBIT, tip], FROM]
        while origin >= 0:  # A qubit on the way; the partner's own node is stored negated.
            tip = add_node(board, variable, origin, tip)
            origin = searches[search, origin, FROM]
        if board.registers[FAILED]:
            return
        set_contact(board, first + search, tip)
        set_contact(board, board.mirrors[first + search], -origin)
    lenience = draw(board, UNIT) - 1
    for step in range(end - first):
        _hand_over(board, first + (step + turn) % (end - first), lenience)
