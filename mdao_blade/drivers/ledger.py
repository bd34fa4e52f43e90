"""The one path from a search to the model: it keeps the budget and numbers every evaluation."""

import contextlib
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from mdao_blade.drivers.model import GRADIENT_COST, Designs, Evaluation, Floats, Model
from mdao_blade.drivers.workers import Serial

_CHUNK = 25


class Stop(Exception):
    """The search must end here. Its argument is the run's status."""


class Tally:
    """What one local search spends. It raises ``Stop`` before it would exceed ``allowance``."""

    def __init__(
        self, model: Model, allowance: int, notify: Callable[["Tally"], None] | None = None
    ) -> None:
        self.model, self.allowance, self._notify = model, allowance, notify
        self.evaluations: list[Evaluation] = []
        self.gradients = 0

    def _afford(self, cost: int) -> None:
        if len(self.evaluations) + GRADIENT_COST * self.gradients + cost > self.allowance:
            raise Stop("budget spent")

    def evaluate(self, x: Floats) -> Evaluation:
        self._afford(1)
        self.evaluations.append(self.model.evaluate(x))
        if self._notify:
            self._notify(self)
        return self.evaluations[-1]

    def gradient(self, x: Floats) -> tuple[Floats, Floats]:
        self._afford(GRADIENT_COST)
        self.gradients += 1
        return self.model.gradient(x)


class Outcome(NamedTuple):
    designs: Designs | None  # all that the search evaluated
    result: Any  # None if it was stopped


def _evaluate(model: Model, chunk: Floats) -> list[Evaluation]:
    return [model.evaluate(x) for x in chunk]


def _search(model: Model, order: tuple[Any, Any, int]) -> tuple[list[Evaluation], int, Any]:
    function, argument, allowance = order
    tally, result = Tally(model, allowance), None
    with contextlib.suppress(Stop):
        result = function(tally, argument)
    return tally.evaluations, tally.gradients, result


class Ledger:
    """Searches spend their budget through this, and it raises ``Stop`` when none is left."""

    def __init__(
        self, pool: Serial, budget: int, counts: Sequence[int], notify: Callable[[], None]
    ) -> None:
        self.pool, self.model, self.budget, self._notify = pool, pool.model, budget, notify
        self.evaluations, self.gradients, self.failed = counts
        self.rows: list[tuple[Any, ...]] = []  # not yet recorded
        self.fresh: list[Designs] = []  # since the last whole step
        self.last_failure = ""
        self.trace: list[list[float]] = []  # id, scaled and model value of each new best design

    @property
    def spent(self) -> int:
        return self.evaluations + GRADIENT_COST * self.gradients

    @property
    def left(self) -> int:
        return max(self.budget - self.spent, 0)

    def _accept(self, evaluations: list[Evaluation], gradients: int = 0) -> Designs | None:
        designs = Designs.of(self.evaluations, evaluations) if evaluations else None
        self.evaluations, self.gradients = (
            self.evaluations + len(evaluations),
            self.gradients + gradients,
        )
        self.rows += [evaluation.row for evaluation in evaluations]
        for _, success, message, *_ in (evaluation.row for evaluation in evaluations):
            if not success:
                self.failed, self.last_failure = self.failed + 1, message
        if designs:
            self.fresh.append(designs)
            for row in (
                np.flatnonzero(designs.violation == 0) if self.model.objective_count == 1 else ()
            ):
                if not self.trace or designs.f[row, 0] < self.trace[-1][1]:
                    value = designs.values[row, self.model.size]
                    self.trace.append(
                        [int(designs.id[row]), float(designs.f[row, 0]), float(value)]
                    )
        self._notify()
        return designs

    def evaluate(self, points: Floats) -> Designs:
        """Evaluate each row. If the budget ends on the way, those before are still recorded."""
        affordable = points[: self.left]
        size = int(np.clip(len(affordable) // (4 * self.pool.count), 1, _CHUNK))
        chunks = [affordable[at : at + size] for at in range(0, len(affordable), size)]
        parts = [self._accept(found) for found in self.pool.map(_evaluate, chunks)]
        if len(affordable) < len(points):
            raise Stop("budget spent")
        return Designs.join(*parts)

    def search_here(
        self, function: Callable[[Tally, Any], Any], argument: Any, allowance: int
    ) -> Outcome:
        """One search in this process, recorded as it goes."""
        first, taken, short = len(self.fresh), [0, 0], self.left < allowance

        def take(tally: Tally) -> None:
            new = tally.evaluations[taken[0] :], tally.gradients - taken[1]
            taken[:] = len(tally.evaluations), tally.gradients
            self._accept(*new)

        tally, result = Tally(self.model, min(allowance, self.left), take), None
        try:
            result = function(tally, argument)
        except Stop as stop:
            if short or stop.args[0] != "budget spent":
                raise
        finally:
            take(tally)
        return Outcome(Designs.join(*self.fresh[first:]) if self.fresh[first:] else None, result)

    def search(
        self, function: Callable[[Tally, Any], Any], arguments: Sequence[Any], allowance: int
    ) -> list[Outcome]:
        """Independent searches, each within ``allowance``: side by side if the budget covers all."""
        if self.pool.count == 1 or allowance * len(arguments) > self.left:
            return [self.search_here(function, argument, allowance) for argument in arguments]
        orders = [(function, argument, allowance) for argument in arguments]
        return [
            Outcome(self._accept(*done[:2]), done[2]) for done in self.pool.map(_search, orders)
        ]
