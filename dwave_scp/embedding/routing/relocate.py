"""The move for a variable of few couplings: build its chain anew, wherever it is cheapest."""

from dwave_scp._support.jit import integer_helper
from dwave_scp.embedding.routing.board import (
    COUNT,
    DISTANCE,
    FROM,
    LINK,
    MAX_SEARCHES,
    NODE,
    ORIGIN,
    REACHED,
    SEEN,
    UNIT,
    UNREACHED,
    Board,
    add_node,
    clear_chain,
    crowding,
    draw,
    hand_over,
    set_contact,
    toll,
    trim,
)
from dwave_scp.embedding.routing.search import apart, empty_queue, push


@integer_helper
def _find_root(board: Board, variable: int, center: int, radius: int) -> int:
    """Search from all the variable's partners at once; return the qubit nearest them in sum."""
    marks, searches, stamp = board.marks, board.searches, board.stamp
    first = board.starts[variable]
    count, entries = board.starts[variable + 1] - first, 1
    for search in range(count):
        node = board.head[board.partners[first + search]]
        while node:
            entries = push(board, entries, 0, board.qubit[node], search + MAX_SEARCHES * node)
            node = board.next[node]
    root, best, key, last, pending = -1, UNREACHED, 0, len(board.buckets) - 1, entries - 1
    while key <= last and pending:
        entry = board.buckets[key]
        if entry == 0:
            key += 1
            continue
        board.buckets[key] = board.queue[entry, LINK]
        pending -= 1
        here, origin = board.queue[entry, REACHED], board.queue[entry, ORIGIN]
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
def relocate(board: Board, variable: int, center: int, radius: int) -> None:
    """Tear up a chain and its partners' branches towards it, and build it where it costs least."""
    searches, stamp = board.searches, board.stamp
    first, end = board.starts[variable], board.starts[variable + 1]
    reach = 0
    for coupling in range(first, end):
        reach = max(reach, apart(board, board.qubit[board.contact[coupling]], center))
    clear_chain(board, variable)
    for coupling in range(first, end):
        old = set_contact(board, board.mirrors[coupling], 0)
        reach = max(reach, apart(board, board.qubit[trim(board, old)], center))
    root = _find_root(board, variable, center, reach + radius)
    if root < 0:
        board.failed = 1
        return
    add_node(board, variable, root, 0)
    turn = draw(board, end - first)
    for step in range(end - first):
        search = (step + turn) % (end - first)
        tip, least, node = 0, UNREACHED, board.head[variable]
        while node:
            found = searches[search, board.qubit[node]]
            if found[SEEN] == stamp and found[DISTANCE] < least:
                tip, least = node, found[DISTANCE]
            node = board.next[node]
        origin = searches[search, board.qubit[tip], FROM]
        while origin >= 0:  # A qubit on the way; the partner's own node is stored negated.
            tip = add_node(board, variable, origin, tip)
            origin = searches[search, origin, FROM]
        if board.failed:
            return
        set_contact(board, first + search, tip)
        set_contact(board, board.mirrors[first + search], -origin)
    lenience = draw(board, UNIT) - 1
    for step in range(end - first):
        hand_over(board, first + (step + turn) % (end - first), lenience)
