"""MaxCut edge lists: rudy and Gset ("n m", then "i j w"), and DIMACS ("p edge n m", "e i j")."""

import re

from pbitspice import limits
from pbitspice.delimited import is_number, number
from pbitspice.errors import InputError
from pbitspice.problems.ising import Ising, both_ways
from pbitspice.problems.matrix import table_rows

_DIMACS = re.compile(
    r"^\s*p[\s;,]+([a-z-]+[\s;,]+)?\d+[\s;,]+\d+.*\n(.*\n)*?\s*[ea][\s;,]", re.I | re.M
)
Rows = list[tuple[int, list[str]]]


def is_edge_list(text: str, place: str) -> bool:
    if _DIMACS.search(text):
        return True
    rows = _rudy_rows(text, place)
    # A matrix of two columns has at most three rows, and starts with the zero of its diagonal.
    return (
        bool(rows) and len(rows[0][1]) == 2 and rows[0][1][0].isdecimal() and int(rows[0][1][0]) > 0
    )


def _rudy_rows(text: str, place: str) -> Rows:
    rows = table_rows(text, place)
    numeric = [
        k for k, (_, cells) in enumerate(rows) if len(cells) > 1 and all(map(is_number, cells))
    ]
    # Titles may stand before the counts, and column headings before the first edge.
    return [rows[numeric[0]], *rows[numeric[1] :]] if numeric[1:] else [rows[k] for k in numeric]


def _dimacs_rows(text: str, place: str) -> Rows:
    rows: Rows = []
    content = re.sub(r"(?im)^[ \t]*(c\b|%).*", "", text)
    for line, (kind, *cells) in table_rows(content, place):
        if kind.lower() == "p" and not rows:
            rows.append((line, list(filter(is_number, cells))[:2]))
        elif rows:
            rows.append((line, cells if kind.lower() in ("e", "a") else [kind, *cells]))
    return rows


def edge_problem(text: str, place: str) -> Ising:
    """The energy is Σ w·m_i·m_j, which is lowest where the cut is largest."""
    dimacs = bool(_DIMACS.search(text))
    rows = _dimacs_rows(text, place) if dimacs else _rudy_rows(text, place)
    if not rows or len(rows[0][1]) != 2:
        raise InputError(
            f"{place}: an edge list starts with a line that counts its nodes and edges"
        )
    nodes, count = (_whole(cell, f"{place}, line {rows[0][0]}") for cell in rows[0][1])
    limits.PBITS.check(nodes, place)
    edges = [_edge(cells, f"{place}, line {line}") for line, cells in rows[1:]]
    # Nodes count from 1, unless there is a node 0.
    first = min([1, *(min(a, b) for a, b, _ in edges)])
    for (line, _), (a, b, _) in zip(rows[1:], edges, strict=True):
        if max(a, b) >= nodes + first:
            raise InputError(f"{place}, line {line}: node {max(a, b)}, but there are {nodes} nodes")
    distinct = list(dict.fromkeys((min(a, b), max(a, b), weight) for a, b, weight in edges))
    if count not in (len(edges), len(distinct)):
        raise InputError(f"{place}: its header counts {count} edges, but it has {len(edges)}")
    notes = []
    if len(distinct) < len(edges) and (dimacs or count == len(distinct)):
        notes.append(f"{len(edges) - len(distinct)} edges were listed twice, and count once.")
        edges = distinct
    # An edge from a node to itself is never cut.
    weights = both_ways([(a - first, b - first, -weight) for a, b, weight in edges if a != b])
    names = [str(first + index) for index in range(nodes)]
    return Ising(names, [0.0] * nodes, weights, kind="maxcut", notes=notes)


def _edge(cells: list[str], place: str) -> tuple[int, int, float]:
    if len(cells) not in (2, 3):
        raise InputError(f"{place}: expected two nodes and a weight, not {' '.join(cells)!r:.60}")
    weight = number(cells[2], place) if cells[2:] else 1.0
    return _whole(cells[0], place), _whole(cells[1], place), weight


def _whole(cell: str, place: str) -> int:
    value = number(cell, place)
    if value < 0 or not value.is_integer():
        raise InputError(f"{place}: expected a whole number from 0, not {cell!r}")
    return int(value)
