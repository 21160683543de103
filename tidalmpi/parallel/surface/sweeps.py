"""Kernels on a chequerboard of cells, where a red cell has only black neighbours.

Cells are numbered row by row, with an odd number in each row. The even ones are then red and the
odd ones black, and each colour lies in a plane of its own, at half its number. So a sweep of one
colour works on whole vectors.
"""

from typing import NamedTuple

from tidalmpi.arrays import Floats, Ints
from tidalmpi.compiled.jit import kernel, operator
from tidalmpi.compiled.lanes import LANES, Chunk, Vector, chunk, where
from tidalmpi.compiled.steps import Step
from tidalmpi.parallel.surface.equation import Equation

RED, BLACK = range(2)
WEST, SOUTH, DIAGONAL, RESIDUAL = range(4)  # the terms: couplings to two neighbours, and the rest
FIRST, LAST = range(2)  # in `Board.span`


class Board(NamedTuple):
    """One rank's cells, overlapping its neighbours'. Planes are (colour, half a number)."""

    red: Ints  # the first cells of chunks that cover the red unknowns,
    black: Ints  # the black ones,
    own: Ints  # and the red ones that this rank owns. A vector holds these chunks, end to end
    rows: Ints  # steps of half a row, rounded down, as in `Step`
    cell: Ints  # of each unknown that this rank owns, on the equation's planes
    place: Ints  # and on these, with the colours end to end
    owned: Floats  # 1 in the red cells that it owns
    terms: Floats  # (term, colour, half a number)
    inverse: Floats  # of the diagonal; 0 where there is no unknown
    given: Floats  # what the preconditioner is applied to, in the red cells alone
    x: Floats
    span: Ints  # of the sweeps that are to be made next


@operator
def _pull(board: Board, colour: int, c: Chunk) -> Vector:
    """The sum over a cell's neighbours of their coupling times their x."""
    other, terms = 1 - colour, board.terms
    x, east = board.x[other], c + colour
    half_row = Step(board.rows, 0, 1)
    north, south = c + half_row + colour, c - half_row + (colour - 1)
    along = terms[WEST, colour, c] * x[east - 1] + terms[WEST, other, east] * x[east]
    return along + (terms[SOUTH, colour, c] * x[south] + terms[SOUTH, other, north] * x[north])


@kernel
def take_equation(board: Board, equation: Equation) -> None:
    """Copy the terms of this rank's own cells."""
    terms = board.terms.reshape(board.terms.shape[0], board.x.size)
    for n in range(board.cell.size):
        cell, place = board.cell[n], board.place[n]
        terms[WEST, place] = equation.coupling[0, cell]
        terms[SOUTH, place] = equation.coupling[1, cell]
        terms[DIAGONAL, place] = equation.diagonal[cell]
        terms[RESIDUAL, place] = equation.residual[cell]


@kernel
def eliminate_black(board: Board, right_side: Floats) -> None:
    """Find the right-hand side of the red cells' own system."""
    for colour in range(2):
        for first in board.black if colour == BLACK else board.red:
            c = chunk(first)
            diagonal = board.terms[DIAGONAL, colour, c]
            board.inverse[colour, c] = inverse = where(diagonal > 0.0, 1.0 / diagonal, 0.0)
            board.x[colour, c] = inverse * board.terms[RESIDUAL, colour, c]
    for n in range(board.own.size):
        c = chunk(board.own[n])
        total = board.terms[RESIDUAL, RED, c] + _pull(board, RED, c)
        right_side[chunk(LANES * n)] = board.owned[c] * total


@kernel
def spread(board: Board, vector: Floats, plane: Floats) -> None:
    """Put a vector on a red plane."""
    for n in range(board.own.size):
        plane[chunk(board.own[n])] = vector[chunk(LANES * n)]


@kernel
def collect(board: Board, vector: Floats) -> None:
    """Make a vector of the red cells' x."""
    for n in range(board.own.size):
        c = chunk(board.own[n])
        vector[chunk(LANES * n)] = board.owned[c] * board.x[RED, c]


@kernel
def multiply(board: Board, vector: Floats) -> None:
    """The red system's matrix times the red cells' x, as a vector."""
    for first in board.black:
        c = chunk(first)
        board.x[BLACK, c] = board.inverse[BLACK, c] * _pull(board, BLACK, c)
    for n in range(board.own.size):
        c = chunk(board.own[n])
        product = board.terms[DIAGONAL, RED, c] * board.x[RED, c] - _pull(board, RED, c)
        vector[chunk(LANES * n)] = board.owned[c] * product


@kernel
def relax(board: Board, radius_squared: float) -> None:
    """Make the sweeps in `span` of the cyclic Chebyshev method (Golub and Varga 1961).

    They are of red and black in turn, and sweep 0 starts from nothing. Their weights suit a Jacobi
    iteration of the given spectral radius.
    """
    weight = 1.0
    for sweep in range(board.span[LAST]):
        if sweep:
            weight = 1.0 / (1.0 - radius_squared * (0.5 if sweep == 1 else 0.25 * weight))
        if sweep < board.span[FIRST]:
            continue
        red, black, kept = board.x[RED], board.x[BLACK], 1.0 - weight
        if sweep == 0:
            for first in board.black:
                black[chunk(first)] = 0.0
            for first in board.red:
                c = chunk(first)
                red[c] = board.inverse[RED, c] * board.given[c]
        elif sweep % 2 == BLACK:
            for first in board.black:
                c = chunk(first)
                black[c] = kept * black[c] + weight * board.inverse[BLACK, c] * _pull(
                    board, BLACK, c
                )
        else:
            for first in board.red:
                c = chunk(first)
                pull = board.given[c] + _pull(board, RED, c)
                red[c] = kept * red[c] + weight * board.inverse[RED, c] * pull


@kernel
def add_solution(board: Board, total: Floats) -> None:
    """Find the black cells' x from the red ones', and add both to a plane of the equation's."""
    for first in board.black:
        c = chunk(first)
        pull = board.terms[RESIDUAL, BLACK, c] + _pull(board, BLACK, c)
        board.x[BLACK, c] = board.inverse[BLACK, c] * pull
    x = board.x.reshape(board.x.size)
    for n in range(board.cell.size):
        total[board.cell[n]] += x[board.place[n]]
