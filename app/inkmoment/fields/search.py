"""Find the likeliest strings in a lattice."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice, product
from operator import itemgetter
from typing import TypeAlias

from inkmoment.fields.lattice import Edge, Lattice

Labels: TypeAlias = tuple[int, ...]
# An edge, the characters that it adds, its weight in all, and its labels by falling weight.
_Choices: TypeAlias = tuple[Edge, int, float, list[tuple[float, Labels]]]
_MOST_STEPS = 3000
_MOST_GROUPINGS = 8
_RAREST_GROUPING = 1e-5  # of a reading's weight


@dataclass(frozen=True)
class Pattern:
    """The lengths that a code may have (any, if none), and the labels allowed in it."""

    lengths: tuple[int, ...]
    first: tuple[int, ...]
    later: tuple[int, ...]

    def at(self, place: int) -> tuple[int, ...]:
        return self.later if place else self.first

    def of_any_length(self) -> "Pattern":
        return Pattern((), self.later, self.later)

    def ends_at(self, count: int) -> bool:
        return count in self.lengths if self.lengths else count > 0


@dataclass(slots=True)
class Reading:
    labels: Labels
    edges: tuple[Edge, ...]  # of its likeliest segmentation
    weight: float  # summed over all its segmentations


class Search:
    def __init__(self, lattice: Lattice, pattern: Pattern) -> None:
        self._end, self._pattern = lattice.end, pattern
        self._leaving: list[list[Edge]] = [[] for _ in range(lattice.end + 1)]
        for edge in lattice.edges:
            self._leaving[edge.start].append(edge)
        self._choices: dict[tuple[int, bool], list[_Choices]] = {}
        self._ahead: dict[tuple[int, int], tuple[float, float]] = {}
        self.total = self._completions(0, 0)[1]  # of all strings that fit the pattern

    def everything(self) -> float:
        """The weight of all strings, whatever the pattern."""
        reached = [1.0] + [0.0] * self._end
        for edges in self._leaving:
            for edge in edges:
                reached[edge.end] += reached[edge.start] * edge.weight
        return reached[-1]

    def best(self, count: int, least: float) -> list[Reading]:
        return list(islice(self.readings(least, widest=count), count))

    def readings(
        self,
        least: float,
        may_begin: Callable[[Labels], bool] | None = None,
        widest: int | None = None,
    ) -> Iterator[Reading]:
        """Best first (A*), down to a weight of `least`.

        `may_begin` prunes by prefix, and `widest` is the most labels to try for one candidate.
        """
        heap: list[tuple[float, int, float, int, Labels, tuple[Edge, ...]]] = [
            (-1, 0, 1, 0, (), ())
        ]
        seen: set[tuple[int, Labels]] = set()
        pushed = 0
        while heap and len(seen) < _MOST_STEPS:
            _, _, weight, node, labels, path = heapq.heappop(heap)
            if (node, labels) in seen:
                continue
            seen.add((node, labels))
            if may_begin and not may_begin(labels):
                continue
            if node == self._end and labels:
                yield Reading(labels, path, self._weight_of(labels))
            for edge, digits, _, choices in self._choices_at(node, len(labels)):
                ahead = weight * self._completions(edge.end, len(labels) + digits)[0]
                for share, label in choices[:widest]:
                    if ahead * share <= least:
                        break
                    pushed += 1
                    step = weight * share, edge.end, labels + label, path + (edge,) * digits
                    heapq.heappush(heap, (-ahead * share, pushed, *step))

    def grouping(self, labels: Labels) -> tuple[tuple[int, ...], float]:
        """Before which of these labels a separator most likely stands, and the chance of that."""
        if not any(edge.separator for edges in self._leaving for edge in edges):
            return (), 1
        reached: list[dict[int, dict[tuple[int, ...], float]]] = [
            defaultdict(lambda: defaultdict(float)) for _ in self._leaving
        ]
        reached[0][0][()] = 1
        least = _RAREST_GROUPING * self._weight_of(labels)
        for node, (edges, here) in enumerate(zip(self._leaving, reached, strict=True)):
            for count, ways in here.items():
                is_inside, ahead = 0 < count < len(labels), self._completions(node, count)[1]
                likely = [way for way in ways.items() if way[1] * ahead >= least]
                likely.sort(key=itemgetter(1), reverse=True)
                for (breaks, weight), edge in product(likely[:_MOST_GROUPINGS], edges):
                    there = reached[edge.end]
                    if count < len(labels):
                        there[count + 1][breaks] += weight * edge.labels[labels[count]]
                    if edge.stray:
                        there[count][breaks] += weight * edge.stray
                    if edge.separator:
                        is_new = is_inside and count not in breaks
                        there[count][breaks + (count,) * is_new] += weight * edge.separator
        ways = reached[-1][len(labels)]
        breaks, weight = max(ways.items(), key=itemgetter(1), default=((), 0))
        return breaks, weight / (sum(ways.values()) or 1)

    def _choices_at(self, node: int, count: int) -> list[_Choices]:
        if (known := self._choices.get((node, not count))) is None:
            known = self._choices[node, not count] = []
            for edge in self._leaving[node]:
                allowed = self._pattern.at(count)
                choices: list[tuple[float, Labels]] = [(edge.labels[i], (i,)) for i in allowed]
                if choices:
                    choices.sort(reverse=True)
                    # Junk takes a character's place and its share, but is never a reading.
                    weight = edge.junk + sum([share for share, _ in choices])
                    known.append((edge, 1, weight, choices))
                if gap := edge.separator + edge.stray:
                    known.append((edge, 0, gap, [(gap, ())]))
        return known

    def _completions(self, node: int, count: int) -> tuple[float, float]:
        """From here, with `count` digits read: the best way to finish, and the sum of all ways."""
        if (known := self._ahead.get((node, count))) is None:
            lengths = self._pattern.lengths
            best = total = float(node == self._end and self._pattern.ends_at(count))
            if not lengths and count > 1:
                best, total = self._completions(node, 1)
            elif not lengths or min(lengths) - (self._end - node) <= count <= max(lengths):
                for edge, digits, weight, choices in self._choices_at(node, count):
                    best_after, total_after = self._completions(edge.end, count + digits)
                    best = max(best, choices[0][0] * best_after)
                    total = total + weight * total_after
            known = self._ahead[node, count] = best, total
        return known

    def _weight_of(self, labels: Labels) -> float:
        reached: list[dict[int, float]] = [defaultdict(float) for _ in self._leaving]
        reached[0][0] = 1
        for node, edges in enumerate(self._leaving):
            for count, weight in reached[node].items():
                for edge in edges:
                    if gap := edge.separator + edge.stray:
                        reached[edge.end][count] += weight * gap
                    if count < len(labels):
                        reached[edge.end][count + 1] += weight * edge.labels[labels[count]]
        return reached[-1][len(labels)]
