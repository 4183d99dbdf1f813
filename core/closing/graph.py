"""Independent short cycles of a graph."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Callable, Container, Hashable, Iterator
from typing import Any, NamedTuple

GROUND = "ground"  # the node that stands for all control


class Move(NamedTuple):
    edge: Any
    sign: int  # +1 along the edge, -1 against it
    node: Any  # where it arrives


class Graph:
    def __init__(self) -> None:
        self._moves: dict[Hashable, list[Move]] = defaultdict(list)

    def __contains__(self, node: Hashable) -> bool:
        return node in self._moves

    def add(self, tail: Hashable, head: Hashable, edge: Any) -> None:
        self._link(tail, Move(edge, 1, head))

    def _link(self, node: Hashable, move: Move) -> None:
        self._moves[node].append(move)
        self._moves[move.node].append(Move(move.edge, -move.sign, node))

    def path(self, start: Hashable, goals: Container[Hashable]) -> list[Move] | None:
        """The fewest moves to any of the goals."""
        came: dict[Hashable, tuple[Hashable, Move] | None] = {start: None}
        waiting, node = deque([start]), start
        while node not in goals:
            if not waiting:
                return None
            before = waiting.popleft()
            for move in self._moves.get(before, ()):
                if move.node not in came:
                    node, came[move.node] = move.node, (before, move)
                    waiting.append(node)
                    if node in goals:
                        break
        moves = []
        while step := came[node]:
            node = step[0]
            moves.append(step[1])
        return moves[::-1]

    def pieces(self, without: Container[Hashable] = ()) -> dict[Hashable, int]:
        """The number of each node's connected piece, with the nodes in breadth-first order."""
        piece: dict[Hashable, int] = {}
        for number, seed in enumerate(self._moves):
            waiting = [] if seed in piece or seed in without else [seed]
            piece.update(dict.fromkeys(waiting, number))
            for node in waiting:
                for move in self._moves[node]:
                    if move.node not in piece and move.node not in without:
                        piece[move.node] = number
                        waiting.append(move.node)
        return piece

    def cycles(self, tick: Callable[[], None]) -> Iterator[list[Move]]:
        """The graph is built up again node by node, and each edge that closes a cycle does so by the shortest way.

        Each cycle has an edge that no earlier one has, so they are independent. The ground comes last, so that a cycle
        leans on the control only when it must; such a cycle ends at the ground.
        """
        built, piece, seen = Graph(), self.pieces({GROUND}), set()
        for count, node in enumerate(piece):
            if count % 1000 == 0:
                tick()
            open_moves: dict[Hashable, list[Move]] = defaultdict(list)
            for move in self._moves[node]:
                if move.node in seen:
                    open_moves[move.node].append(move)
            while open_moves:
                path = built.path(node, open_moves)
                other = path[-1].node if path else next(iter(open_moves))
                move = open_moves[other].pop(0)
                if not open_moves[other]:
                    del open_moves[other]
                if path:
                    yield [*path, Move(move.edge, -move.sign, node)]
                built._link(node, move)
            seen.add(node)
        grounded, rank = set(), {node: number for number, node in enumerate(piece)}
        for move in sorted(self._moves.get(GROUND, ()), key=lambda move: rank[move.node]):
            tick()
            if piece[move.node] in grounded:
                yield _reversed([move, *(built.path(move.node, {GROUND}) or ())])
            grounded.add(piece[move.node])
            built._link(GROUND, move)


def _reversed(cycle: list[Move]) -> list[Move]:
    return [Move(cycle[i].edge, -cycle[i].sign, cycle[i - 1].node) for i in reversed(range(len(cycle)))]
