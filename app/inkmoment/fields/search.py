"""Find the likeliest codes in a lattice, and weigh any code in it."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from operator import itemgetter
from typing import NamedTuple

from inkmoment.fields.lattice import Edge, Lattice
from inkmoment.fields.pattern import ANYTHING, Pattern

_MOST_STEPS = 3000
_MOST_GROUPINGS = 6


class _Step(NamedTuple):
    """An edge, with its weight as each symbol, heaviest first, and its weight as no character."""

    edge: Edge
    weights: dict[str, float]
    gap: float


class Search:
    """`symbols` has the symbol of each of the model's labels.

    A chance here is a share of the weight of all ways through the lattice, those through illegible
    characters included.
    """

    def __init__(self, lattice: Lattice, symbols: Sequence[str]) -> None:
        self._end = lattice.end
        self._leaving: list[list[_Step]] = [[] for _ in range(lattice.end + 1)]
        reached, legible = [1.0] + [0.0] * lattice.end, [1.0] + [0.0] * lattice.end
        for edge in lattice.edges:
            weights: dict[str, float] = {}
            for weight, symbol in sorted(zip(edge.labels, symbols, strict=True), reverse=True):
                weights[symbol] = weights.get(symbol, 0) + weight
            self._leaving[edge.start].append(_Step(edge, weights, edge.separator + edge.stray))
            reached[edge.end] += reached[edge.start] * (weight := edge.weight)
            legible[edge.end] += legible[edge.start] * (weight - edge.junk)
        self.total = max(reached[-1], 1e-300)
        self.chance_of_junk = 1 - legible[-1] / self.total

    def codes(
        self,
        least: float,
        pattern: Pattern = ANYTHING,
        may_begin: Callable[[str], bool] | None = None,
        widest: int | None = None,
    ) -> Iterator[tuple[str, tuple[Edge, ...]]]:
        """Yield each code with its edges, by A* search, down to the `least` chance of one way.

        `may_begin` prunes by prefix, and `widest` is the most symbols to try for one candidate.
        """
        best_ahead, least = _BestAhead(self._leaving, pattern), least * self.total
        heap: list[tuple[float, int, float, int, str, tuple[Edge, ...]]] = [(-1, 0, 1, 0, "", ())]
        seen: set[tuple[int, str]] = set()
        pushed = 0
        while heap and len(seen) < _MOST_STEPS:
            _, _, weight, node, code, path = heapq.heappop(heap)
            if (node, code) in seen:
                continue
            seen.add((node, code))
            if may_begin and not may_begin(code):
                continue
            if node == self._end and code:
                yield code, path
            for edge, count, choices in best_ahead.choices(node, len(code)):
                ahead = weight * best_ahead(edge.end, len(code) + count)
                for symbol, share in choices[:widest]:
                    if ahead * share <= least:
                        break
                    pushed += 1
                    step = weight * share, edge.end, code + symbol, path + (edge,) * count
                    heapq.heappush(heap, (-ahead * share, pushed, *step))

    def edges_of(self, code: str, least: float = 0) -> tuple[Edge, ...] | None:
        """Return the edge of each character on the likeliest way that spells a code."""
        return next(self.codes(least, Pattern((len(code),), tuple(code))), ("", None))[1]

    def chance_of(self, code: str) -> float:
        """Return a code's chance, summed over all the ways that spell it."""
        reached: list[dict[int, float]] = [defaultdict(float) for _ in self._leaving]
        reached[0][0] = 1
        for here, steps in zip(reached, self._leaving, strict=True):
            for count, weight in here.items():
                for edge, weights, gap in steps:
                    if gap:
                        reached[edge.end][count] += weight * gap
                    if count < len(code):
                        reached[edge.end][count + 1] += weight * weights.get(code[count], 0)
        return reached[-1][len(code)] / self.total

    def groupings(self, code: str) -> dict[tuple[int, ...], float]:
        """Return the likeliest sets of places before which a separator stands in a code.

        Their chances add up to 1, unless the code cannot be found here at all.
        """
        if not any(step.edge.separator for steps in self._leaving for step in steps):
            return {(): 1}
        reached: list[dict[int, dict[tuple[int, ...], float]]] = [
            defaultdict(lambda: defaultdict(float)) for _ in self._leaving
        ]
        reached[0][0][()] = 1
        for node, (here, steps) in enumerate(zip(reached, self._leaving, strict=True)):
            for count, ways in here.items():
                if len(code) - count > self._end - node:
                    continue
                for breaks, weight in _heaviest(ways):
                    is_new = 0 < count < len(code) and count not in breaks
                    for edge, weights, _ in steps:
                        there = reached[edge.end]
                        if count < len(code):
                            there[count + 1][breaks] += weight * weights.get(code[count], 0)
                        if edge.stray:
                            there[count][breaks] += weight * edge.stray
                        if edge.separator:
                            there[count][breaks + (count,) * is_new] += weight * edge.separator
        total = sum((ways := reached[-1][len(code)]).values())
        return {breaks: weight / total for breaks, weight in _heaviest(ways)} if total else {}


def _heaviest(ways: dict[tuple[int, ...], float]) -> list[tuple[tuple[int, ...], float]]:
    return sorted(ways.items(), key=itemgetter(1), reverse=True)[:_MOST_GROUPINGS]


class _BestAhead:
    """A*'s heuristic: the weight of the best way on from a node that completes the pattern."""

    def __init__(self, leaving: list[list[_Step]], pattern: Pattern) -> None:
        self._leaving, self._pattern = leaving, pattern
        self._choices: dict[
            tuple[int, str | None], list[tuple[Edge, int, list[tuple[str, float]]]]
        ] = {}
        self._known: dict[tuple[int, int], float] = {}

    def __call__(self, node: int, count: int) -> float:
        lengths, nodes_left = self._pattern.lengths, len(self._leaving) - 1 - node
        if not lengths:  # Past the pattern's places, the count changes nothing.
            count = min(count, max(1, len(self._pattern.places)))
        if (best := self._known.get((node, count))) is None:
            best = float(not nodes_left and self._pattern.may_end_at(count))
            if not lengths or min(lengths) - nodes_left <= count <= max(lengths):
                for edge, added, choices in self.choices(node, count):
                    best = max(best, choices[0][1] * self(edge.end, count + added))
            self._known[node, count] = best
        return best

    def choices(self, node: int, count: int) -> list[tuple[Edge, int, list[tuple[str, float]]]]:
        """Return each way on: its edge, how many characters it adds, and what those may be."""
        allowed = self._pattern.at(count)
        if (known := self._choices.get((node, allowed))) is None:
            known = self._choices[node, allowed] = []
            for edge, weights, gap in self._leaving[node]:
                if choices := [p for p in weights.items() if allowed is None or p[0] in allowed]:
                    known.append((edge, 1, choices))
                if gap:
                    known.append((edge, 0, [("", gap)]))
        return known
