"""NSGA-II (Deb et al., 2002), with the choices of Sessarego's chapter 5."""

from typing import Any

import moocore
import numpy as np

from mdao_blade.drivers import operators
from mdao_blade.drivers.base import SearchDriver, best_of
from mdao_blade.drivers.ledger import Ledger
from mdao_blade.drivers.model import Designs
from mdao_blade.drivers.storage import State


class NSGA2Driver(SearchDriver):
    """Finds a Pareto front without derivatives. The starting design is in the first population."""

    multi_objective = True
    default_evaluations = 20_000
    default_survival = "crowding"

    def declare_options(self) -> None:
        super().declare_options()
        operators.declare_variation(self.options, population=200)
        self.options.declare(
            "survival",
            self.default_survival,
            values=("crowding", "clustering", "hypervolume"),
            desc="How the last front is thinned: by Deb's distance, SPEA's clusters, or hypervolume.",
        )
        self.options.declare(
            "hypervolume_box",
            None,
            types=list,
            allow_none=True,
            desc="The best and the worst scaled objectives, between which hypervolume is logged. "
            "Default: around the first feasible front.",
        )

    def improve(
        self, children: Designs, state: State, ledger: Ledger, rng: np.random.Generator
    ) -> Designs:
        """A hook between variation and survival."""
        return children

    def step(self, state: State, ledger: Ledger, rng: np.random.Generator) -> None:
        size, parents = self.options["population"], state.get("members")
        if parents is None:
            state["members"] = ledger.evaluate(
                operators.first_population(ledger.model.start, size, rng)
            )
            return
        children = ledger.evaluate(operators.offspring(parents, size, self.options, rng))
        candidates = Designs.join(parents, self.improve(children, state, ledger, rng))
        state["members"] = operators.survive(candidates, size, self.options["survival"])

    def survivors(self, designs: Designs) -> Designs:
        return best_of(
            operators.survive(designs, self.options["population"], self.options["survival"])
        )

    def measures(self, state: State, best: Designs) -> dict[str, float]:
        if best.violation[0] > 0:
            return {"hypervolume": 0.0}
        low, high = best.f.min(axis=0), best.f.max(axis=0)
        margin = np.where(high > low, high - low, np.abs(high) + 1e-12) / 10
        box: Any = state.setdefault(
            "box", self.options["hypervolume_box"] or [low.tolist(), (high + margin).tolist()]
        )
        scaled = (best.f - box[0]) / np.subtract(box[1], box[0])
        return {"hypervolume": float(moocore.hypervolume(scaled, ref=np.ones(len(low))))}
