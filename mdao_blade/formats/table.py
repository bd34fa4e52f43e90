"""Spreadsheet tables with named columns: a blade, a wind histogram or a measured wind series."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mdao_blade.case.keys import Keys
from mdao_blade.formats.deck import check_stations
from mdao_blade.formats.text import MAX_BYTES, SHEET_ERROR, Line, read_lines, split, to_number
from mdao_blade.formats.units import ANGLE, LENGTH, RATIO, SPEED, Units, name_and_unit

MAX_SERIES_BYTES = 50_000_000
_NOT_DATA = re.compile(rf'(?!{SHEET_ERROR})#|"?(total|sum|mean|average)\b', re.I)
_BIN = 0.5  # m/s
_BLADE = {  # the titles of each column, and its units
    "radius": (r"r|radius|rnodes|relm", LENGTH),
    "r/R": (r"r/r", RATIO),
    "span": (r"span|span fraction", RATIO),
    "chord": (r"c|chord", LENGTH),
    "c/R": (r"c/r", RATIO),
    "twist": (r"twist|twist angle|theta|beta", ANGLE),
    "thickness": (r"t/c|rthick|relative thickness|thickness|thickness ratio", RATIO | LENGTH),
    "prebend": (r"prebend", LENGTH),
    "pitch_axis": (r"pitch axis", RATIO | LENGTH),
}
_AIRFOIL = r"airfoil|aerofoil|profile|airfoil name"
_SPEED = r"(?!.*(dir|std|sd\b|dev|max|min|gust)).*(speed|velocity|\bws|\bspd).*|wind|v|u"
_FREQUENCY = r"(relative )?(freq\w*|prob\w*|hours|counts?|share|percent\w*|occurrences?)"


class _Column(NamedTuple):
    place: int
    title: str
    name: str
    unit: str


class _Table:
    """The rows under the first header that ``accept`` takes."""

    def __init__(self, lines: list[Line], accept: Callable[["_Table"], Any], wanted: str) -> None:
        for at, self.header in enumerate(lines[:100]):  # noqa: B020
            for separator in ("\t", ";", ",", "|", " "):
                titles = split(self.header.text, separator)
                self.columns = [_Column(i, x, *name_and_unit(x)) for i, x in enumerate(titles)]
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
        for at, text in enumerate(units[: len(self.columns)]):
            if unit := text.lower().strip("()[] -–"):
                self.columns[at] = self.columns[at]._replace(unit=unit)

    def factor(self, column: _Column, units: Units) -> float:
        if column.unit and column.unit not in units:
            usual = {factor: name for name, factor in reversed(units.items())}
            raise self.header.error(
                f"the unit {column.unit[:40]!r} of the column {column.title[:60]!r} is not one that "
                f"it can have; use {', '.join(sorted(usual.values()))}"
            )
        return units.get(column.unit, 1.0)

    def matching(self, pattern: str) -> list[_Column]:
        return [column for column in self.columns if re.fullmatch(pattern, column.name)]

    def texts(self, column: _Column) -> list[str]:
        for line, row in self.rows:
            if any(row[len(self.columns) :]):
                raise line.error(
                    "the row has more cells than the header; is a decimal comma unquoted?"
                )
        return ["".join(row[column.place : column.place + 1]) for _, row in self.rows]

    def numbers(self, column: _Column, units: Units | None = None) -> list[float]:
        factor = self.factor(column, units) if units else 1.0
        pairs = zip(self.rows, self.texts(column), strict=True)
        return [line.number_in(text, column.title) * factor for (line, _), text in pairs]


def read_blade_table(path: Path, turbine: Keys) -> Keys:
    """The keys `blade` and `turbine` from a table of stations. ``turbine`` is what is known."""
    table = _Table(
        read_lines(path, MAX_BYTES),
        lambda t: t.matching(_BLADE["twist"][0]) and t.matching("c|chord|c/r"),
        "radius (or r/R, or span), chord, twist and airfoil",
    )
    found = {
        name: match[0]
        for name, (pattern, _) in _BLADE.items()
        if (match := table.matching(pattern))
    }
    position = next((name for name in ("radius", "r/R", "span") if name in found), None)
    if position is None or not (airfoil := table.matching(_AIRFOIL)):
        raise table.header.error("the table needs the columns radius (or r/R, or span) and airfoil")
    lines = [line for line, _ in table.rows]
    data = {name: table.numbers(column, _BLADE[name][1]) for name, column in found.items()}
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
    names = [text.removeprefix("'") for text in table.texts(airfoil[0])]
    chord = data.get("chord") or [value * radius for value in data["c/R"]]
    for name in ("thickness", "pitch_axis"):
        if name in found and found[name].unit in LENGTH:
            data[name] = [x / max(c, 1e-9) for x, c in zip(data[name], chord, strict=True)]
    thickness = data.get("thickness")
    if thickness and max(thickness) > 1.5 and found["thickness"].unit not in LENGTH:  # in per cent
        thickness = [value / 100 for value in thickness]
    blade = {
        "span": span.tolist(),
        "chord": chord,
        "twist": data["twist"],
        "thickness": thickness,
        "prebend": data.get("prebend"),
        "pitch_axis": data.get("pitch_axis"),
        "airfoils": [name for name in names if name],
        "airfoil_span": [float(s) for s, name in zip(span, names, strict=True) if name],
    }
    return {"blade": blade, "turbine": {"radius": radius} | ({"hub_radius": hub} if hub else {})}


def _histogram(table: _Table, speed: _Column, frequency: _Column) -> Keys:
    centres, counts = np.array(table.numbers(speed, SPEED)), table.numbers(frequency)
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
    pattern = re.escape(name_and_unit(column)[0]) if column else _SPEED
    table = _Table(lines, lambda t: t.matching(pattern), f"a column for {column or 'wind speed'}")
    alike = table.matching(pattern)
    speed, *others = [x for x in alike if x.title.lower() == str(column).lower()] or alike
    if others:
        titles = ", ".join(found.title for found in (speed, *others))
        raise table.header.error(f"several columns may be the wind ({titles}); set site.column")
    if frequency := table.matching(_FREQUENCY):
        return _histogram(table, speed, frequency[0]), f"The speeds in {path.name} are bin centres."

    values, factor = [], table.factor(speed, SPEED)
    for (line, _), text in zip(table.rows, table.texts(speed), strict=True):
        value = to_number(text)
        if value is None and text.lower().strip("#") not in ("", "-", "na", "n/a", "null"):
            raise line.error(f"{speed.title} must be a number or empty, not {text[:40]!r}")
        if value is not None and 0 <= value * factor < 99:
            values.append(value * factor)
    if len(values) < 10:
        raise lines[-1].error(f"a wind series needs 10 or more valid speeds, but has {len(values)}")
    # Bins are centred on multiples of their width, on which rounded records fall.
    edges = np.append(0, np.arange(_BIN / 2, max(values) + _BIN, _BIN))
    gaps = len(table.rows) - len(values)
    note = f"The wind is {len(values)} records of {path.name}, at hub height; {gaps} gaps left out."
    return {"edges": edges.tolist(), "frequency": np.histogram(values, edges)[0].tolist()}, note
