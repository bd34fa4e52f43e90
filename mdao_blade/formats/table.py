"""Spreadsheet tables with named columns: a blade, a wind histogram or a measured wind series."""

import math
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mdao_blade.case.keys import Keys
from mdao_blade.formats.deck import check_stations
from mdao_blade.formats.text import MAX_BYTES, Line, read_lines, split, to_number

MAX_SERIES_BYTES = 50_000_000
_NOT_DATA = re.compile(r'#|"?(total|sum|mean|average)\b', re.I)
_BIN = 0.5  # m/s
_UNITS = {
    "mm": 1e-3,
    "cm": 1e-2,
    "ft": 0.3048,
    "in": 0.0254,
    "rad": 180 / math.pi,
    "%": 0.01,
    "km/h": 1 / 3.6,
    "kmh": 1 / 3.6,
    "mph": 0.44704,
    "kn": 0.514444,
    "kt": 0.514444,
    "knots": 0.514444,
}
_BLADE = {
    "radius": r"r|radius|rnodes|relm",
    "r/R": r"r/r",
    "span": r"span|span fraction",
    "chord": r"c|chord",
    "c/R": r"c/r",
    "twist": r"twist|twist angle|theta|beta",
    "thickness": r"t/c|rthick|relative thickness|thickness|thickness ratio",
    "prebend": r"prebend",
    "pitch_axis": r"pitch axis",
    "airfoil": r"airfoil|aerofoil|profile|airfoil name",
}
_SPEED = r"(?!.*(dir|std|sd\b|dev|max|min|gust)).*(speed|velocity|\bws|\bspd).*|wind|v|u"
_FREQUENCY = r"(relative )?(freq\w*|prob\w*|hours|counts?|share|percent\w*|occurrences?)"


class _Column(NamedTuple):
    place: int
    title: str
    name: str
    factor: float


def _column(place: int, title: str) -> _Column:
    words = re.sub(r"[_\s]+", " ", title.lower().lstrip("# ")).strip()
    match = re.fullmatch(
        r"(.*?) ?(?:[(\[](.*)[)\]]| (mm|cm|m|ft|deg|rad|m s|m/s|kmh|mph|knots|%))", words
    )
    name, unit = (match[1], match[2] or match[3]) if match else (words, "")
    return _Column(place, title, name, _UNITS.get((unit or "").strip(), 1.0))


class _Table:
    """The rows under the first header that ``accept`` takes."""

    def __init__(self, lines: list[Line], accept: Callable[["_Table"], Any], wanted: str) -> None:
        for at, self.header in enumerate(lines[:100]):  # noqa: B020
            for separator in ("\t", ";", ",", "|", " "):
                titles = split(self.header.text, separator)
                self.columns = [_column(*pair) for pair in enumerate(titles)]
                below = [x for x in lines[at + 1 : at + 4] if not x.text.startswith("#")]
                lone = re.search("[\t;,|]", titles[0]) is None
                if len(titles) == 1 and not (
                    lone and all(to_number(x.text) is not None for x in below)
                ):
                    continue
                if accept(self):
                    body = (x for x in lines[at + 1 :] if not _NOT_DATA.match(x.text))
                    self.rows = [
                        (x, split(x.text, separator)) for x in body if x.text != self.header.text
                    ]
                    first = self.rows[0][1] if self.rows else []
                    if first and all(to_number(cell) is None for cell in first) and len(first) > 1:
                        self._take_units(self.rows.pop(0)[1])
                    if any(to_number(cell) is not None for _, row in self.rows[:3] for cell in row):
                        return
        raise lines[0].error(f"found no header row with {wanted}, and numbers under it")

    def _take_units(self, units: list[str]) -> None:
        for at, unit in enumerate(units[: len(self.columns)]):
            factor = _UNITS.get(unit.lower().strip("()[] "), self.columns[at].factor)
            self.columns[at] = self.columns[at]._replace(factor=factor)

    def matching(self, pattern: str) -> list[_Column]:
        return [column for column in self.columns if re.fullmatch(pattern, column.name)]

    def texts(self, column: _Column) -> list[str]:
        for line, row in self.rows:
            if any(row[len(self.columns) :]):
                raise line.error(
                    "the row has more cells than the header; is a decimal comma unquoted?"
                )
        return ["".join(row[column.place : column.place + 1]) for _, row in self.rows]

    def numbers(self, column: _Column) -> list[float]:
        pairs = zip(self.rows, self.texts(column), strict=True)
        return [line.number_in(text, column.title) * column.factor for (line, _), text in pairs]


def read_blade_table(path: Path, turbine: Keys) -> Keys:
    """The keys `blade` and `turbine` from a table of stations. ``turbine`` is what is known."""
    table = _Table(
        read_lines(path, MAX_BYTES),
        lambda t: t.matching(_BLADE["twist"]) and t.matching("c|chord|c/r"),
        "radius (or r/R, or span), chord, twist and airfoil",
    )
    found = {
        name: match[0] for name, pattern in _BLADE.items() if (match := table.matching(pattern))
    }
    position = next((name for name in ("radius", "r/R", "span") if name in found), None)
    if position is None or "airfoil" not in found:
        raise table.header.error("the table needs the columns radius (or r/R, or span) and airfoil")
    lines = [line for line, _ in table.rows]
    data = {name: table.numbers(column) for name, column in found.items() if name != "airfoil"}
    check_stations(lines, data[position], chord=data.get("chord") or data["c/R"])

    radius = turbine.get("radius") or (data["radius"][-1] if position == "radius" else None)
    if not isinstance(radius, int | float):
        raise table.header.error(f"a table by {position} needs turbine.radius in the case file")
    span, hub = np.array(data[position]), turbine.get("hub_radius")
    if position != "span":
        span *= radius if position == "r/R" else 1
        hub = hub if isinstance(hub, int | float) else float(span[0])
        span = (span - hub) / max(radius - hub, 1e-9)
    for line, value in zip(lines, span, strict=True):
        if not -1e-6 <= value <= 1 + 1e-6:
            raise line.error(
                "this station lies outside the blade, from turbine.hub_radius to radius"
            )
    span = np.clip(span, 0, 1)
    names = [text.removeprefix("'") for text in table.texts(found["airfoil"])]
    thickness = data.get("thickness")
    if thickness and max(thickness) > 1.5:  # in per cent
        thickness = [value / 100 for value in thickness]
    blade = {
        "span": span.tolist(),
        "chord": data.get("chord") or [value * radius for value in data["c/R"]],
        "twist": data["twist"],
        "thickness": thickness,
        "prebend": data.get("prebend"),
        "pitch_axis": data.get("pitch_axis"),
        "airfoils": [name for name in names if name],
        "airfoil_span": [float(s) for s, name in zip(span, names, strict=True) if name],
    }
    return {"blade": blade, "turbine": {"radius": radius} | ({"hub_radius": hub} if hub else {})}


def _histogram(table: _Table, speed: _Column, frequency: _Column) -> Keys:
    centres, counts = np.array(table.numbers(speed)), table.numbers(frequency)
    check_stations([line for line, _ in table.rows], centres.tolist())
    for (line, _), count in zip(table.rows, counts, strict=True):
        if count < 0 or len(centres) < 2:
            raise line.error("a histogram needs two or more bins, with frequencies of zero or more")
    middles = (centres[1:] + centres[:-1]) / 2
    edges = [max(2 * centres[0] - middles[0], 0), *middles, 2 * centres[-1] - middles[-1]]
    return {"edges": [float(edge) for edge in edges], "frequency": counts}


def read_site(path: Path, column: str | None) -> tuple[Keys, str]:
    """The histogram of a table of bin centres and frequencies, or of a series, and a note on it."""
    lines = read_lines(path, MAX_SERIES_BYTES)
    if to_number(lines[0].text) is not None:  # one bare column
        lines.insert(0, Line(path, 0, column or "speed"))
    pattern = re.escape(_column(0, column).name) if column else _SPEED
    table = _Table(lines, lambda t: t.matching(pattern), f"a column for {column or 'wind speed'}")
    speed, *others = table.matching(pattern)
    if others:
        titles = ", ".join(found.title for found in (speed, *others))
        raise table.header.error(f"several columns may be the wind ({titles}); set site.column")
    if frequency := table.matching(_FREQUENCY):
        return _histogram(table, speed, frequency[0]), f"The speeds in {path.name} are bin centres."

    values = []
    for (line, _), text in zip(table.rows, table.texts(speed), strict=True):
        value = to_number(text)
        if value is None and text.lower().strip("#") not in ("", "-", "na", "n/a", "null"):
            raise line.error(f"{speed.title} must be a number or empty, not {text[:40]!r}")
        if value is not None and 0 <= value * speed.factor < 99:
            values.append(value * speed.factor)
    if len(values) < 10:
        raise lines[-1].error(f"a wind series needs 10 or more valid speeds, but has {len(values)}")
    # Bins are centred on multiples of their width, on which rounded records fall.
    edges = np.append(0, np.arange(_BIN / 2, max(values) + _BIN, _BIN))
    gaps = len(table.rows) - len(values)
    note = f"The wind is {len(values)} records of {path.name}, at hub height; {gaps} gaps left out."
    return {"edges": edges.tolist(), "frequency": np.histogram(values, edges)[0].tolist()}, note
