"""Units as people write them in a table's header, with their factors to our own."""

import math
import re

Units = dict[str, float]


def _spelled(*entries: tuple[float, str]) -> Units:
    return {name: factor for factor, names in entries for name in names.split(",")}


LENGTH = _spelled(
    (1.0, "m,meter,meters,metre,metres"),
    (1e-2, "cm"),
    (1e-3, "mm"),
    (0.3048, "ft,foot,feet"),
    (0.0254, "in,inch,inches"),
)
ANGLE = _spelled((1.0, "deg,degs,degree,degrees,°,º"), (180 / math.pi, "rad,radian,radians"))
RATIO = _spelled((1.0, "-,--,–,1,fraction,t/c,x/c,c/r,r/r"), (0.01, "%,percent,%c,% chord"))
SPEED = _spelled(
    (1.0, "m/s,m s,ms,mps,m/sec,ms-1,m s-1,ms^-1,m s^-1,m s⁻¹,meters/second,metres/second"),
    (1.0, "avg,average,mean"),  # a logger's statistic, in the place of the unit
    (1 / 3.6, "km/h,km h,kmh,kph,kmph,km/hr"),
    (0.44704, "mph"),
    (1852 / 3600, "kn,kt,kts,knot,knots"),
    (0.3048, "ft/s,ft s,fps"),
)

_HEIGHT = re.compile(r"[(\[](?:at |@ ?)?(\d[\d.]* ?(?:m|ft))[)\]]")
_BRACKETS = re.compile(r"(.*?) ?[(\[]([^()\[\]]*)[)\]]")
# A length after a number is the height of a measurement, not the unit of the column.
_LAST_WORDS = re.compile(
    r"(.*?)(?:(?<!\d) ({})| ({}))".format(
        *("|".join(map(re.escape, names)) for names in (LENGTH, [*ANGLE, *SPEED, "%"]))
    )
)


def name_and_unit(title: str) -> tuple[str, str]:
    """A column's title in two lower-case parts. The unit is empty if the title has none."""
    words = re.sub(r"[_\s]+", " ", title.lower().lstrip("# ")).strip()
    words = _HEIGHT.sub(r"\1", words[:200])
    match = _BRACKETS.fullmatch(words) or _LAST_WORDS.fullmatch(words)
    return (match[1], (match[2] or match[match.re.groups]).strip()) if match else (words, "")
