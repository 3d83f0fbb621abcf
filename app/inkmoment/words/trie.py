"""A trie as three flat arrays, which can be mapped from a file and walked many nodes at a time."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

from inkmoment.arrays import Ints


class Trie(NamedTuple):
    """Nodes are numbered level by level from the root, which is 0."""

    letters: Ints  # that leads to each node, as its place in the alphabet
    firsts: Ints  # A node's children run from its place here to the next node's.
    ends: Ints  # the number of the key that ends at each node, or -1

    @classmethod
    def of(cls, keys: Sequence[str], alphabet: str) -> Self:
        """Both are sorted and without repeats, and no key is empty."""
        codes = np.searchsorted(_code_points(alphabet), _code_points("".join(keys)))
        lengths = np.fromiter(map(len, keys), np.int64, len(keys))
        starts = lengths.cumsum() - lengths
        going, nodes = np.arange(len(keys)), np.zeros(len(keys), np.int64)
        letters, parents, ends, count = [np.zeros(1, np.int64)], [], [np.full(1, -1)], 1
        for depth in range(int(lengths.max())):
            letter, is_last = codes[starts[going] + depth], lengths[going] == depth + 1
            is_new = np.r_[True, (np.diff(nodes) != 0) | (np.diff(letter) != 0)]
            letters.append(letter[is_new])
            parents.append(nodes[is_new])
            ends.append(np.where(is_last, going, -1)[is_new])  # A prefix sorts first.
            going, nodes = going[~is_last], (count + is_new.cumsum() - 1)[~is_last]
            count += len(letters[-1])
        firsts = 1 + np.searchsorted(np.concatenate(parents), np.arange(count + 1))
        return cls(*(own.astype(np.int32) for own in (np.hstack(letters), firsts, np.hstack(ends))))

    def children(self, nodes: Ints) -> tuple[Ints, Ints]:
        """All of them, each with its parent's place in `nodes`."""
        firsts = self.firsts[nodes]
        counts = self.firsts[nodes + 1] - firsts
        parents = np.arange(len(nodes)).repeat(counts)
        return np.arange(len(parents)) + (firsts - counts.cumsum() + counts)[parents], parents


def _code_points(text: str) -> Ints:
    return np.frombuffer(text.encode("utf-32-le"), np.uint32)
