"""The system for the red cells of a chequerboard, which is left when the black are eliminated.

It has half the unknowns, and a quarter of the condition number. Its preconditioner is a polynomial
of the matrix, so it needs no setting up, and every sweep is on whole vectors. Each rank sweeps an
overlap into its neighbours' cells, and makes that good before it runs out. So the polynomial is the
same however the grid is split, and so is the number of iterations.
"""

import math

import numpy as np

from tidalmpi.arrays import Floats, Mask
from tidalmpi.compiled.arguments import Adjustable
from tidalmpi.compiled.jit import in_turn
from tidalmpi.parallel.halo import Link, exchanger
from tidalmpi.parallel.subdomain import Subdomain
from tidalmpi.parallel.surface import sweeps
from tidalmpi.parallel.surface.board import OVERLAP, BoardLayout
from tidalmpi.parallel.surface.equation import STIFFNESS, STORAGE, Equation
from tidalmpi.parallel.surface.sweeps import RED

DAMPING = 4.0  # the preconditioner alone divides the error by the hyperbolic cosine of this
MOST_SWEEPS = 200  # of each colour


class ReducedSystem:
    """`unknown` marks cells of the whole rimmed grid. Solutions are added to the plane `total`."""

    def __init__(self, equation: Equation, total: Floats, unknown: Mask, part: Subdomain) -> None:
        self._totals, self._ranks = equation.totals, part.ranks
        self.layout = layout = BoardLayout(unknown, part.box, part.whole)
        self._board = board = layout.new_board(part, equation.diagonal.dtype)
        self.right_side, self._given, self._found = np.zeros((3, layout.vector_size))
        self._radius_squared, self._sweeps = Adjustable(), 1
        half, ranks, links = board.given.size, part.ranks, layout.links(part)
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
