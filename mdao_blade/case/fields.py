"""What the sections of a case have in common."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, model_validator

MAX_ROWS = 20_000

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Column = Annotated[list[float], Field(min_length=1, max_length=MAX_ROWS)]


class Section(BaseModel):
    """A block of keys. Unknown keys and values that are not finite are refused."""

    model_config = ConfigDict(
        extra="forbid",
        frozen=True,
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        coerce_numbers_to_str=True,
    )

    @model_validator(mode="after")
    def _validate(self) -> Any:
        self.check()
        return self

    def check(self) -> None:
        """Raise ``ValueError`` if keys contradict each other."""


def require_rising(name: str, values: Sequence[float]) -> None:
    for row, (before, after) in enumerate(pairwise(values), start=2):
        if after <= before:
            raise ValueError(f"{name} must rise, but entry {row} is {after:g} after {before:g}")


def require_same_length(section: Section, *names: str) -> None:
    lengths = {name: len(column) for name in names if (column := getattr(section, name))}
    if len(set(lengths.values())) > 1:
        found = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ValueError(f"the lists need the same number of entries, but {found}")
