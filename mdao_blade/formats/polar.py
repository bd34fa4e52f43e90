"""Polar files of XFOIL, XFLR5, airfoiltools, QBlade, AeroDyn, WT_Perf and HAWC2, or plain columns."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from mdao_blade.case.fields import MAX_ROWS
from mdao_blade.case.turbine import Polar
from mdao_blade.formats.deck import Deck
from mdao_blade.formats.text import Line, cells, leading_numbers, read_lines, to_number

Columns = tuple[int, int, int, int | None]  # of angle, lift, drag and moment

_NAMES = (
    r"alpha|alfa|aoa|angle|α|a$",
    r"c_?l$|c_?l[\W_]|lift",
    r"c_?d$|c_?d[\W_]|drag",
    r"c_?m|moment",
)
_REYNOLDS = re.compile(
    r"\b(?:re\s*=|reynolds(?: number)?\W*?)\s*(\d+(?:[.,]\d+)?)\s*(?:[ed]\s*([+-]?\d{1,2}))?", re.I
)


class PolarFile(NamedTuple):
    format: str
    tables: list[Polar]
    thickness: list[float]  # of each table, in a HAWC2 file
    notes: list[str]


@dataclass
class _Block:
    reynolds: float | None = None
    columns: Columns | None = None
    rows: list[Line] = field(default_factory=list)


def _header(text: str) -> Columns | None:
    """The columns that a header row names."""
    bare = re.sub(r"\s*[(\[][^)\]]*[)\]]", "", text.lower().lstrip("!#% \t"))
    separator = next((mark for mark in ";\t,|" if mark in bare), None)
    words = [word.strip(' "') for word in bare.split(separator)]
    words = words[next((i for i, word in enumerate(words) if word), 0) :]
    found = [next((i for i, w in enumerate(words) if re.match(name, w)), None) for name in _NAMES]
    angle, lift, drag, moment = found
    if angle is None or lift is None or drag is None or len(words) > 30:
        return None
    return angle, lift, drag, moment


def _is_row(line: Line) -> bool:
    found = cells(line.text)
    return len(found) >= 3 and all(to_number(cell) is not None for cell in found)


def _reynolds(text: str) -> float | None:
    match = _REYNOLDS.search(text)
    value = float(match[1].replace(",", ".")) * 10.0 ** int(match[2] or 0) if match else 0.0
    return value if value >= 100 else None


def _counted(lines: list[Line], at: int, count: float) -> list[Line]:
    """The ``count`` rows that follow ``lines[at]``."""
    if not (1 <= count <= MAX_ROWS and count == int(count)):
        raise lines[at].error(f"the number of rows must be between 1 and {MAX_ROWS}, not {count:g}")
    rows = [line for line in lines[at + 1 :] if cells(line.text)][: int(count)]
    if len(rows) < count:
        raise lines[-1].error(f"the file ends after {len(rows)} of the {count:g} rows it announces")
    return rows


def _aerodyn(deck: Deck, columns: Columns | None) -> list[_Block]:
    blocks, reynolds = [], None
    for at, key, value in deck.entries:
        line = deck.lines[at]
        if key == "re":
            reynolds = line.number_in(value, "Re") * 1e6
        elif key == "numalf":
            rows = _counted(deck.lines, at, line.number_in(value, "NumAlf"))
            named = (_header(x.text) for x in deck.lines[at + 1 : at + 4])
            blocks.append(_Block(reynolds, columns or next(filter(None, named), None), rows))
    count = deck.count("NumTabs", 50, len(blocks))
    if len(blocks) < count:
        raise deck.lines[-1].error(f"the file ends after {len(blocks)} of its {count} tables")
    return blocks[:count]


def _hawc2(lines: list[Line]) -> tuple[list[_Block], list[float]]:
    """The first set of a profile-coefficient file, or nothing if this is not one."""
    heads = [leading_numbers(line.text) for line in lines[:8]]
    starts = [
        i
        for i in range(2, len(heads) - 1)
        if len(heads[i]) == 3 and heads[i][0] == 1 and len(heads[i - 1]) == 1 and heads[i - 2]
        if heads[i + 1][:1] and heads[i + 1][0] <= -170
    ]
    blocks, thickness = list[_Block](), []
    at = starts[0] if starts else 0
    for _ in range(int(min(heads[at - 1][0], 200)) if starts else 0):
        if at >= len(lines):
            raise lines[-1].error(f"the file ends after {len(blocks)} of its tables")
        _, count, percent = lines[at].numbers(3, "a table's heading")
        blocks.append(_Block(_reynolds(lines[at].text), None, _counted(lines, at, count)))
        thickness.append(percent / 100)
        at = lines.index(blocks[-1].rows[-1], at) + 1
    return blocks, thickness


def _aerodyn13(lines: list[Line], at: int) -> list[_Block]:
    """Tables that each follow a few single numbers, of which the first is Re in millions."""
    count, blocks, heading = (
        lines[at].numbers(1, "the number of tables")[0],
        list[_Block](),
        list[Line](),
    )
    for line in lines[at + 1 :]:
        if len(leading_numbers(line.text)) >= 3:
            if heading or not blocks:
                if blocks and len(heading) < 5:
                    raise heading[0].error("a row needs three numbers: angle, lift and drag")
                label = leading_numbers(heading[0].text)[0] if heading else 0
                blocks.append(_Block(label * 1e6 if 0 < label < 1e3 else None))
            blocks[-1].rows.append(line)
            heading = []
        elif leading_numbers(line.text):
            heading.append(line)
    if heading or len(blocks) != count:
        raise lines[-1].error(
            f"the file is cut short, or does not hold its {count:g} tables one below the other"
        )
    return blocks


def _columnar(lines: list[Line]) -> list[_Block]:
    """Rows of numbers under any heading. A new Reynolds number starts a new table."""
    blocks, lone, in_table = [_Block()], [], False
    for line in lines:
        block, found = blocks[-1], cells(line.text)
        numeric = sum(to_number(cell) is not None for cell in found)
        if _is_row(line) or (in_table and found and numeric >= min(2, len(found))):
            block.rows.append(line)
            in_table = True
        elif columns := _header(line.text):
            block.columns, in_table = columns, True
        elif reynolds := _reynolds(line.text):
            if block.rows and reynolds != block.reynolds:
                blocks.append(_Block(None, block.columns))
            blocks[-1].reynolds = reynolds
        elif len(found) == numeric == 1:
            lone.append(leading_numbers(line.text)[0])
        elif any(char.isalnum() for char in "".join(found)):
            in_table = False
    if len(lone) == 2 and lone[0] >= 1e3:  # CCBlade.jl: Reynolds and Mach number on their own lines
        blocks[0].reynolds = blocks[0].reynolds or lone[0]
    return [block for block in blocks if block.rows]


def _qblade(lines: list[Line], heading: Line) -> list[_Block]:
    numbers = leading_numbers(heading.text.strip()[len("REYNOLDS") :].partition(" - ")[0])
    rows = [row for block in _columnar(lines[lines.index(heading) + 1 :]) for row in block.rows]
    each = (len(cells(rows[0].text)) - 1) // max(len(numbers), 1) if rows else 0
    places = [(0, 1 + i * each, 2 + i * each, 3 + i * each) for i in range(len(numbers))]
    return [_Block(*pair, rows) for pair in zip(numbers, places, strict=True) if rows]


def _table(block: _Block, notes: list[str]) -> Polar:
    """Sort the rows and merge repeats, in degrees."""
    if len(block.rows) > MAX_ROWS:
        raise block.rows[MAX_ROWS].error(f"the table is over the limit of {MAX_ROWS} rows")
    width = len(cells(block.rows[0].text))
    *columns, moment = block.columns or (0, 1, 2, 3 if width == 4 else None)
    wanted = [c for c in (*columns, moment) if c is not None and (c in columns or c < width)]
    needed = max(max(wanted) + 1, len(leading_numbers(block.rows[0].text)))
    values = []
    for row in block.rows:
        if len(found := cells(row.text)) < needed:
            raise row.error(f"the polar needs {needed} columns, but this row has {len(found)}")
        values.append([row.number_in(found[at], "each entry of the polar") for at in wanted])
    table = np.array(values)
    order = np.argsort(table[:, 0], kind="stable")
    table, rows = table[order], [block.rows[i] for i in order]

    reach, spread = np.abs(table[:, 0]).max(), np.ptp(table[:, 0])
    if 0 < reach < 3.15 and (spread > 6.2 or np.ptp(table[:, 1]) > 0.5 * spread):
        table[:, 0] = np.clip(np.degrees(table[:, 0]), -180, 180)
        notes.append(
            f"The angles in {rows[0].path.name} are radians; they were converted to degrees."
        )
    for row, (angle, lift, drag) in zip(rows, table[:, :3], strict=True):
        if abs(angle) > 180.5 or drag < -1e-3 or max(abs(lift), drag) > 10:
            raise row.error(
                "expected an angle within ±180 degrees, then lift, then a positive drag"
            )
    repeated = np.flatnonzero(np.diff(table[:, 0]) < 1e-9)
    for at in repeated:
        first, second = table[at], table[at + 1]
        if abs(first[1] - second[1]) > 0.02 or not math.isclose(
            *table[at : at + 2, 2], rel_tol=0.05, abs_tol=1e-3
        ):
            raise rows[at].error(
                f"the angle {first[0]:g} has other values on line {rows[at + 1].number}; remove one"
            )
    alpha, cl, cd, *rest = np.delete(table, repeated + 1, axis=0).T.tolist()
    is_moment = rest and (block.columns or min(rest[0]) > -1)  # otherwise it is the least pressure
    reynolds = block.reynolds if block.reynolds and 0 < block.reynolds < 1e10 else None
    return Polar(reynolds=reynolds, alpha=alpha, cl=cl, cd=cd, cm=rest[0] if is_moment else None)


def read_polars(path: Path, columns: Columns | None = None) -> PolarFile:
    """The tables of a polar file as read: sorted and in degrees, but not extended."""
    lines = read_lines(path)
    deck, opening = Deck(lines), " ".join(line.text for line in lines[:12]).lower()
    old = [
        i for i, line in enumerate(lines[:12]) if "number of airfoil tables" in line.text.lower()
    ]
    qblade = [x for x in lines[:40] if x.text.strip().upper().startswith("REYNOLDS")]
    blocks, thickness = _hawc2(lines)
    if blocks:
        kind = "HAWC2"
    elif deck.has("NumAlf") or deck.has("NumTabs"):
        kind, blocks = "AeroDyn 15", _aerodyn(deck, columns)
    elif old:
        kind, blocks = "AeroDyn 13 or WT_Perf", _aerodyn13(lines, old[0])
    elif "qblade" in opening and qblade:
        kind, blocks = "QBlade", _qblade(lines, qblade[0])
    else:
        known = {"airfoiltools": "airfoiltools", "xflr5": "XFLR5", "xfoil": "XFOIL"}
        kind = next((name for word, name in known.items() if word in opening), "plain columns")
        blocks = _columnar(lines)
    if not blocks:
        raise lines[-1].error("the file has no rows of angle, lift and drag")
    notes: list[str] = []
    tables = [_table(block, notes) for block in blocks]
    return PolarFile(kind, tables, thickness, list(dict.fromkeys(notes)))
