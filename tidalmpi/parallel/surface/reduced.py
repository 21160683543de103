"""The system for the red cells of a chequerboard, which is left when the black are eliminated.

It has half the unknowns, and a quarter of the condition number. Its preconditioner is a polynomial
of the matrix, so it needs no setting up, and every sweep is on whole vectors. Each rank sweeps an
overlap into its neighbours' cells, and makes that good before it runs out. So the polynomial is the
same however the grid is split, and so is the number of iterations.
"""

import math

import numpy as np

from tidalmpi.arrays import Floats, Ints, Mask
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.chunks import cover
from tidalmpi.compiled.jit import in_turn
from tidalmpi.compiled.lanes import LANES
from tidalmpi.compiled.packing import Packing
from tidalmpi.grid.box import Box
from tidalmpi.parallel.halo import Link, exchanger
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface import sweeps
from tidalmpi.parallel.surface.equation import STIFFNESS, STORAGE, Equation
from tidalmpi.parallel.surface.sweeps import BLACK, RED, Board

OVERLAP = 16  # cells, and so the sweeps between two exchanges
DAMPING = 4.0  # the preconditioner alone divides the error by the hyperbolic cosine of this
MOST_SWEEPS = 200  # of each colour


class ReducedSystem:
    """`unknown` marks cells of the whole rimmed grid. Solutions are added to the plane `total`."""

    def __init__(self, equation: Equation, total: Floats, unknown: Mask, part: Subdomain) -> None:
        self._totals, self._ranks = equation.totals, part.ranks
        self._board, links = board, _ = _lay_out(unknown, part, equation.diagonal.dtype)
        self.right_side, self._given, self._found = np.zeros((3, LANES * board.own.size))
        self._radius_squared, self._sweeps = Adjustable(), 1
        half, ranks = board.given.size, part.ranks
        of_red = [Link(rank, sent[sent < half], got[got < half]) for rank, sent, got in links]
        spread_x = in_turn(
            sweeps.spread.bound(board, self._given, board.x[RED]),
            exchanger(ranks, of_red, board.x[RED]),
        )
        self._take_equation = in_turn(
            sweeps.take_equation.bound(board, equation),
            exchanger(ranks, links, board.terms.reshape(len(board.terms), -1)),
            sweeps.eliminate_black.bound(board, self.right_side),
        )
        self._multiply = in_turn(spread_x, sweeps.multiply.bound(board, self._found))
        self._add_solution = in_turn(spread_x, sweeps.add_solution.bound(board, total))
        self._relax = sweeps.relax.bound(board, self._radius_squared)
        self._exchange_x = exchanger(ranks, links, board.x.reshape(-1))
        self._precondition = in_turn(
            sweeps.spread.bound(board, self._given, board.given),
            exchanger(ranks, of_red, board.given),
            self._relax_in_parts if links else self._relax,
            sweeps.collect.bound(board, self._found),
        )

    def take_equation(self) -> None:
        """Follow the equation as it now is."""
        self._take_equation()
        totals = self._ranks.add_up(self._totals).tolist()
        # By this much Jacobi's method damps a smooth wave in deep water. Conjugate gradients see to
        # the few waves that it damps less.
        gap = totals[STORAGE] / totals[STIFFNESS] if totals[STIFFNESS] > 0.0 else 1.0
        gap = min(gap, 1.0) if gap > 0.0 else 1.0
        pairs = min(round(DAMPING / math.sqrt(8 * gap)), MOST_SWEEPS)
        self._radius_squared.set((1 - gap) ** 2)
        self._sweeps = 2 * pairs + 1
        self._board.span[:] = 0, self._sweeps

    def multiply(self, vector: Floats) -> Floats:
        self._given[:] = vector
        self._multiply()
        return self._found

    def precondition(self, vector: Floats) -> Floats:
        self._given[:] = vector
        self._precondition()
        return self._found

    def add_solution(self, vector: Floats) -> None:
        self._given[:] = vector
        self._add_solution()

    def _relax_in_parts(self) -> None:
        """Every sweep but the first spoils one more cell of the overlap."""
        assert self._exchange_x is not None
        first = 0
        while first < self._sweeps:
            if first:
                self._exchange_x()
            last = min(max(first, 1) + OVERLAP, self._sweeps)
            self._board.span[:] = first, last
            self._relax()
            first = last


def _lay_out(unknown: Mask, part: Subdomain, number: np.dtype) -> tuple[Board, list[Link]]:
    seen = part.box.grown(OVERLAP).overlap(part.whole)
    # There is a margin all round, and the first cell is red on the whole grid's board.
    south = seen.south - 2
    west = seen.west - 1 - (south + seen.west - 1) % 2
    half_row = -(-(seen.east - west) // (2 * LANES)) * LANES

    def cells_in(box: Box) -> tuple[Ints, Ints]:
        rows, columns = np.nonzero(unknown[box.cells])
        return rows + box.south, columns + box.west

    def numbers_in(box: Box) -> Ints:
        rows, columns = cells_in(box)
        return (rows - south) * (2 * half_row + 1) + columns - west

    needed = np.zeros((seen.north + 4 - south) * (half_row + LANES), dtype=bool)
    needed[numbers_in(seen) // 2] = True
    packing = Packing(needed, half_row, [j * half_row + i for j in (-1, 0, 1) for i in (-1, 0, 1)])
    half = packing.cells

    def places(box: Box) -> Ints:
        numbers = numbers_in(box)
        return numbers % 2 * half + packing.packed(numbers // 2)

    is_unknown, is_owned = np.zeros((2, 2, half), dtype=bool)
    is_unknown.flat[places(seen)] = is_owned.flat[places(part.box)] = True
    rows, columns = cells_in(part.box)
    board = Board(
        red=cover(is_unknown[RED]),
        black=cover(is_unknown[BLACK]),
        own=cover(is_owned[RED]),
        rows=packing.rows,
        cell=part.index(rows - 1, columns - 1).astype(np.uint32),
        place=places(part.box).astype(np.uint32),
        owned=is_owned[RED].astype(number),
        terms=np.zeros((4, 2, half), number),
        inverse=np.zeros((2, half), number),
        given=np.zeros(half, number),
        x=np.zeros((2, half), number),
        span=np.zeros(2, dtype=np.int64),
    )
    # Both ends of a link sort its cells alike: red before black, and then row by row.
    return board, part.links(lambda box: np.sort(places(box)), OVERLAP)
