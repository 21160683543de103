"""Meshes in text: SMS (.2dm), ADCIRC and SCHISM (fort.14, .gr3), and MIKE (.mesh)."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tidalmpi.arrays import Floats, Ints
from tidalmpi.io.bathymetry.meshes.elements import (
    MOST_ELEMENTS,
    NO_NODE,
    check_size,
    with_elements,
)
from tidalmpi.io.bathymetry.survey import Points, Survey, SurveyOptions
from tidalmpi.io.formats import FileFormat, InputFile
from tidalmpi.io.projection import DEGREES
from tidalmpi.io.text import error_in, shown, to_number

HEAD = 10_000  # characters in which a format's mark is sought
MOST_LINES = 3 * MOST_ELEMENTS
# Where each kind of SMS element has its corners among its nodes; the others are on its sides.
SMS_CORNERS = {
    "E3T": [0, 1, 2],
    "E6T": [0, 2, 4],
    "E4Q": [0, 1, 2, 3],
    "E8Q": [0, 2, 4, 6],
    "E9Q": [0, 2, 4, 6],
}
SMS_MARK = re.compile(r"^[ \t]*(MESH2D\b|E(3T|4Q|6T|8Q|9Q)([ \t]+\d+){4})", re.I | re.M)
_NUMBER, _GAP = r"[-+.\d][-+.\deEdD]*", r"[ \t,]+"
# A title, the counts of elements and nodes, and the first node. Comments may end any line.
ADCIRC_MARK = re.compile(
    rf"\s*?(?:.*\n)\s*\d+{_GAP}\d+[ \t,]*(?:[^-+.\d\s,].*)?\n"
    rf"\s*\d+(?:{_GAP}{_NUMBER}){{3}}[ \t,]*(?:[^-+.\d\s,].*)?\n"
)
# The codes of the quantity and its unit (which old files lack), the count of nodes, and the system.
MIKE_MARK = re.compile(
    r"\s*(?:1\d{5}[ \t]+(?P<unit>\d+)[ \t]+|(?=\d+[ \t]+(?:UTM-|NON-UTM|LONG/LAT|PROJCS|GEOGCS)))"
    r"(?P<nodes>\d+)[ \t]+(?P<system>[A-Za-z].*)\n"
)
MIKE_UNITS = {"1000": 1.0, "1002": 0.001, "1003": 0.3048, "1007": 0.01, "1014": 1200 / 3937}  # [m]

Lines = Sequence[tuple[int, str]]


def read_sms(file: InputFile, options: SurveyOptions) -> Survey:
    path = file.path
    cards: dict[str, list[tuple[int, str]]] = {
        card: [] for card in ("ND", "MESHNAME", *SMS_CORNERS)
    }
    for number, line in _lines(file):
        card, *rest = line.split(None, 1)
        if card.upper() in cards:
            cards[card.upper()].append((number, "".join(rest)))
    check_size(path, len(cards["ND"]), "nodes")
    check_size(path, sum(len(cards[card]) for card in SMS_CORNERS), "elements")
    nodes, elements = _numbers(path, cards["ND"], 4), []
    for card, corners in SMS_CORNERS.items():
        named = _numbers(path, cards[card], int(card[1]) + 1)[:, 1:][:, corners]
        elements.append(_indices(path, cards[card], named, nodes[:, 0]))
    title = tuple(name for _, name in cards["MESHNAME"])
    return with_elements(path, _at(nodes, title), np.concatenate(elements))


def is_adcirc(file: InputFile) -> bool:
    head = file.text[:HEAD]
    return any(map(ADCIRC_MARK.match, (head, head.replace(",", "."))))


def read_adcirc(file: InputFile, options: SurveyOptions) -> Survey:
    """Its values are depths. The lists of boundaries that follow the elements are not read."""
    path, lines = file.path, _lines(file)
    counted = re.match(r"\s*\d+[\s,]+\d+(?![\d.])", lines[1][1])
    titled = bool(counted) and not re.match(rf"\s*\d+(?:{_GAP}{_NUMBER}){{3}}", lines[1][1])
    title, lines = ((lines[0][1],), lines[1:]) if titled else ((), lines)
    element_count, node_count = _numbers(path, lines[:1], 2)[0]
    nodes = _numbers(path, _block(path, lines, 1, node_count, "nodes"), 4)
    rows = _block(path, lines, 1 + len(nodes), element_count, "elements")
    sizes = _numbers(path, rows, 2)[:, 1]
    for wrong in np.flatnonzero((sizes != 3) & (sizes != 4)).tolist():
        message = "this is not an element of 3 or 4 nodes; check the counts in the header"
        raise error_in(path, rows[wrong][0], message)
    elements = []
    for size in (3, 4):
        alike = [rows[n] for n in np.flatnonzero(sizes == size).tolist()]
        elements.append(_indices(path, alike, _numbers(path, alike, size + 2)[:, 2:], nodes[:, 0]))
    survey = replace(_at(nodes, title), positive="down", sign_stated_by="format")
    return with_elements(path, survey, np.concatenate(elements))


def read_mike(file: InputFile, options: SurveyOptions) -> Survey:
    """Its values are elevations. Among quadrilaterals, a triangle's fourth node is 0."""
    path, lines, header = file.path, _lines(file), MIKE_MARK.match(file.text[:HEAD])
    assert header is not None
    nodes = _numbers(path, _block(path, lines, 1, float(header["nodes"]), "nodes"), 5)
    counts = _block(path, lines, 1 + len(nodes), 1, "line that counts the elements")
    count, size, _ = _numbers(path, counts, 3)[0]
    if size not in (3, 4):
        message = "this should count elements of 3 or 4 nodes; check the count of nodes on line 1"
        raise error_in(path, counts[0][0], message)
    rows = _block(path, lines, 2 + len(nodes), count, "elements")
    named = _numbers(path, rows, int(size) + 1)[:, 1:]
    triangle = named[:, -1] == 0 if size == 4 else np.zeros(len(named), dtype=bool)
    named[triangle, -1] = named[triangle, 0]
    elements = _indices(path, rows, named, nodes[:, 0])
    elements[triangle, 3] = NO_NODE
    unit = MIKE_UNITS.get(header["unit"] or "1000")
    survey = replace(
        _at(nodes), system=_mike_system(header["system"].strip()), unit=unit, heights=True
    )
    if unit is None:
        survey = survey.remarking(f"its unit, of code {header['unit']}, is not known as a length")
    return with_elements(path, survey, elements)


def _mike_system(name: str) -> str | None:
    if zone := re.fullmatch(r"UTM-(\d\d?)", name):
        return f"EPSG:{32600 + int(zone[1])}"
    return {"LONG/LAT": DEGREES, "NON-UTM": None}.get(name, name)


def _refuse_gmsh(file: InputFile, options: SurveyOptions) -> Survey:
    message = "a Gmsh mesh is not read; give the soundings or raster that its model takes"
    raise error_in(file.path, None, message)


def _lines(file: InputFile) -> Lines:
    if file.text.count("\n") > MOST_LINES:
        raise error_in(file.path, None, f"a mesh is limited to {MOST_LINES:,} lines; crop it")
    return [line for line in enumerate(file.text.split("\n"), start=1) if line[1].strip()]


def _at(nodes: Floats, statements: tuple[str, ...] = ()) -> Survey:
    return Survey(Points(*nodes[:, 1:4].T), statements=statements)


def _block(path: Path, lines: Lines, start: int, count: float, what: str) -> Lines:
    """The `count` lines from `start` that a header promises."""
    check_size(path, int(count), what)
    if not 0 < count <= len(lines) - start:
        message = f"the file ends before its {count:g} {what}; copy or export the mesh again"
        raise error_in(path, lines[-1][0], message)
    return lines[start : start + int(count)]


def _numbers(path: Path, lines: Lines, count: int) -> Floats:
    """The first `count` numbers of each line. Clean lines are parsed in bulk."""
    try:
        with warnings.catch_warnings(action="ignore"):
            texts = [text for _, text in lines]
            table = np.loadtxt(texts, comments="!", usecols=range(count), ndmin=2)
        if len(table) == len(lines) and np.isfinite(table).all():
            return table.reshape(-1, count)
    except ValueError:
        pass
    return np.array([_row(path, number, text, count) for number, text in lines]).reshape(-1, count)


def _row(path: Path, number: int, text: str, count: int) -> list[float | None]:
    """Commas part numbers, as in Fortran, unless spaces alone give enough of them."""
    text = re.split(r"[!=#]", text)[0]
    fields = text.split()
    if len(fields) < count or any(field.endswith(",") or "." in field for field in fields):
        fields = text.replace(",", " ").split()
    row = [to_number(field.replace(",", ".")) for field in fields[:count]]
    if len(row) < count or None in row:
        message = f"expected {count} numbers, not {shown(text.strip())}; export the mesh again"
        raise error_in(path, number, message)
    return row


def _indices(path: Path, lines: Lines, named: Floats, numbers: Floats) -> Ints:
    """Elements as rows of four indices, from the `numbers` that their nodes go by."""
    order = np.argsort(numbers)
    ranked = np.append(numbers[order], np.inf)
    for twice in ranked[:-1][np.diff(ranked) == 0]:
        raise error_in(path, None, f"node {twice:.0f} is given twice; export the mesh again")
    found = np.searchsorted(ranked, named)
    for row, corner in np.argwhere(ranked[found] != named):
        message = f"there is no node {named[row, corner]:.10g}; copy or export the mesh again"
        raise error_in(path, lines[row][0], message)
    return np.pad(order[found], ((0, 0), (0, 4 - named.shape[1])), constant_values=NO_NODE)


SMS = FileFormat("a mesh", lambda file: bool(SMS_MARK.search(file.text[:HEAD])), read_sms)
ADCIRC = FileFormat("a mesh", is_adcirc, read_adcirc)
MIKE = FileFormat("a mesh", lambda file: bool(MIKE_MARK.match(file.text[:HEAD])), read_mike)
GMSH = FileFormat("a mesh", lambda file: file.text.startswith("$MeshFormat"), _refuse_gmsh)
