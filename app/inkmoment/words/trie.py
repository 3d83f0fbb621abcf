"""A trie as three flat arrays, which can be mapped from a file and walked many nodes at a time."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from inkmoment.arrays import Ints

_KEYS_AT_ONCE = 2**14


class Trie(NamedTuple):
    """The nodes are numbered level by level from the root, which is 0."""

    letters: Ints  # the letter that leads to each node, as its place in the alphabet
    firsts: Ints  # A node's children run from its value here to the next node's.
    ends: Ints  # the number of the key that ends at each node, or -1

    def children(self, nodes: Ints) -> tuple[Ints, Ints]:
        """Give all the children of `nodes`, and for each its parent's place in `nodes`."""
        firsts = self.firsts[nodes]
        counts = self.firsts[nodes + 1] - firsts
        parents = np.arange(len(nodes)).repeat(counts)
        return np.arange(len(parents)) + (firsts - counts.cumsum() + counts)[parents], parents

    def depth(self, node: int) -> int:
        """Count the letters that lead from the root to the node."""
        depth, next_level = 0, 1
        while node >= next_level:
            depth, next_level = depth + 1, int(self.firsts[next_level])
        return depth

    def key_through(self, node: int) -> int:
        """Give the number of the first key that passes through the node."""
        while self.ends[node] < 0:
            node = int(self.firsts[node])
        return int(self.ends[node])

    def check(self, keys: int) -> None:
        """Raise ValueError unless this is a well-formed trie of so many keys."""
        count, firsts = len(self.letters), self.firsts
        is_a_tree = (
            len(firsts) == len(self.ends) + 1 == count + 1
            and (firsts[0], firsts[-1]) == (1, count)
            and (firsts[1:] >= firsts[:-1]).all()
        )
        ends = np.sort(self.ends[self.ends >= 0])
        if not (is_a_tree and np.array_equal(ends, np.arange(keys))):
            raise ValueError("its index is broken")
        is_eldest = np.zeros(count + 1, bool)
        is_eldest[firsts] = True
        if not (is_eldest[1:-1] | (self.letters[1:] > self.letters[:-1])).all():
            raise ValueError("its index is out of order")


class TrieBuilder:
    """Makes each array of a `Trie` a level at a time, since a large list's would fill the memory.

    The keys are sorted and distinct, and none is empty. A key makes a new node for each of its
    letters after those that it shares with the key before it.
    """

    def __init__(self, keys: Sequence[str]) -> None:
        blocks = [keys[i : i + _KEYS_AT_ONCE] for i in range(0, len(keys), _KEYS_AT_ONCE)]
        self.alphabet = "".join(sorted(set().union(*("".join(block) for block in blocks))))
        self._lengths = np.fromiter(map(len, keys), np.int64, len(keys))
        self._starts = self._lengths.cumsum() - self._lengths
        alphabet, dtype = _code_points(self.alphabet), np.min_scalar_type(len(self.alphabet))
        self._text = np.concatenate(
            [alphabet.searchsorted(_code_points("".join(block))).astype(dtype) for block in blocks]
        )
        self._shared = self._shared_prefix_lengths()

    def letters(self) -> Iterator[Ints]:
        yield np.array([0])
        for place, keys in enumerate(self._levels()):
            yield self._text[self._starts[keys] + place]

    def firsts(self) -> Iterator[Ints]:
        yield np.array([1])
        count = 1
        for keys, next_keys in pairwise(chain(self._levels(), [np.empty(0, int)])):
            count += len(keys)
            yield count + next_keys.searchsorted(keys)
        yield np.array([count])

    def ends(self) -> Iterator[Ints]:
        yield np.array([-1])
        for depth, keys in enumerate(self._levels(), 1):
            yield np.where(self._lengths[keys] == depth, keys, -1)  # A prefix sorts first.

    def _levels(self) -> Iterator[Ints]:
        """Yield, for each level below the root, the numbers of the keys that make its nodes."""
        keys = np.arange(len(self._lengths))
        for place in range(int(self._lengths.max())):
            keys = keys[self._lengths[keys] > place]
            yield keys[self._shared[keys] <= place]

    def _shared_prefix_lengths(self) -> Ints:
        shared, keys, place = np.zeros_like(self._lengths), np.arange(1, len(self._lengths)), 0
        while len(keys := keys[self._lengths[keys - 1] > place]):
            previous, current = (self._text[self._starts[keys - back] + place] for back in (1, 0))
            keys, place = keys[previous == current], place + 1
            shared[keys] = place
        return shared


def _code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)
