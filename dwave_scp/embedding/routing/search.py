"""What both kinds of move search with.

Costs sit on qubits and are small integers, so a bucket queue serves.
"""

from dwave_scp._support.jit import integer_helper
from dwave_scp.embedding.routing.board import KEY, LINK, ORIGIN, REACHED, Board, X, Y


@integer_helper
def push(board: Board, entry: int, key: int, qubit: int, origin: int) -> int:
    """Queue a qubit as the next entry, unless the queue cannot hold it; return the next again."""
    if key >= len(board.buckets) or entry == len(board.queue):
        return entry
    board.queue[entry, LINK], board.queue[entry, REACHED] = board.buckets[key], qubit
    board.queue[entry, ORIGIN], board.queue[entry, KEY] = origin, key
    board.buckets[key] = entry
    return entry + 1


@integer_helper
def empty_queue(board: Board, entries: int) -> None:
    """Leave the buckets empty for the next search."""
    for entry in range(1, entries):
        board.buckets[board.queue[entry, KEY]] = 0


@integer_helper
def apart(board: Board, first: int, second: int) -> int:
    """Return how many lines lie between two qubits, along x or y."""
    across = abs(board.centers[first, X] - board.centers[second, X])
    return max(across, abs(board.centers[first, Y] - board.centers[second, Y]))
