"""A tree that finds the least of many keys. Compiled.

Node n holds the least key below it, and has the children from ``8 n`` to ``8 n + 7``. The leaves
lie in the array's last seven eighths. Lowering a key seldom goes past its leaf, so a user lowers
keys at once, and raises one only when it comes up as the least.
"""

import numpy as np

from dwave_scp._support.jit import inline

#: The key of what is not in the tree.
LAST = 1 << 62


def new_tree(count: int) -> np.ndarray:
    """Return a tree with room for so many keys, in which node 0 holds where the leaves begin."""
    first = max(-(-count // 7), 1)
    tree = np.full(8 * first, LAST)
    tree[0] = first
    return tree


@inline
def lower_key(tree: np.ndarray, item: int, key: int) -> None:
    """Lower an item's key, if the tree holds a higher one."""
    node = np.uint64(tree[0] + item)
    while node and key < tree[node]:
        tree[node] = key
        node >>= np.uint64(3)


@inline
def raise_key(tree: np.ndarray, item: int, key: int) -> None:
    """Set an item's key to a higher one."""
    node = np.uint64(tree[0] + item)
    tree[node] = key
    while node >= 8:
        node >>= np.uint64(3)
        least = LAST
        for child in range(8):
            least = min(least, tree[np.uint64(8) * node + np.uint64(child)])
        tree[node] = least


@inline
def least_key(tree: np.ndarray) -> tuple[int, int]:
    """Return an item of the least key, and that key."""
    node = 1
    for top in range(2, 8):
        node = top if tree[top] < tree[node] else node
    key = tree[node]
    while node < tree[0]:
        node *= 8
        while tree[node] != key:
            node += 1
    return node - tree[0], key
