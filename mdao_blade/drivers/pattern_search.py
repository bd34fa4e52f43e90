"""Generalised pattern search (Bazzan, section 3.1)."""

import numpy as np

from mdao_blade.drivers.base import SearchDriver, best_of
from mdao_blade.drivers.ledger import Ledger
from mdao_blade.drivers.storage import State


class PatternSearchDriver(SearchDriver):
    """Polls around the best design; the mesh doubles after a success and halves after a failure."""

    default_evaluations = 2000

    def declare_options(self) -> None:
        super().declare_options()
        declare = self.options.declare
        declare("poll", "2n", values=("2n", "n+1"), desc="The set of directions.")
        declare(
            "complete",
            True,
            types=bool,
            desc="Poll every direction, in parallel; or stop at the first success.",
        )
        declare(
            "mesh",
            0.25,
            types=(int, float),
            lower=0.0,
            upper=1.0,
            desc="The first step, over each variable's range.",
        )
        declare(
            "min_mesh",
            1e-3,
            types=(int, float),
            lower=0.0,
            desc="The search has converged below this.",
        )

    def step(self, state: State, ledger: Ledger, rng: np.random.Generator) -> str | None:
        if "members" not in state:
            start = ledger.model.start[None]
            state |= {
                "members": ledger.evaluate(start),
                "mesh": self.options["mesh"],
                "seen": start,
            }
            return None
        centre, axes = state["members"], np.eye(ledger.model.size)
        if state.get("blocked"):  # fixed directions would stall against a slanted constraint
            axes = np.linalg.qr(rng.normal(size=axes.shape))[0]
        directions = np.vstack([axes, -axes if self.options["poll"] == "2n" else -axes.sum(axis=0)])
        points = np.clip(centre.x + state["mesh"] * rng.permutation(directions), 0, 1)
        points = points[[np.abs(state["seen"] - x).max(axis=1).min() > 1e-12 for x in points]]
        improved = state["blocked"] = False
        for batch in [points] * bool(len(points)) if self.options["complete"] else points[:, None]:
            found = ledger.evaluate(batch)
            best, state["blocked"] = best_of(found), state["blocked"] or bool(found.violation.any())
            state["seen"] = np.vstack([state["seen"], batch])[-2000:]
            if improved := bool(best.beats(centre)[0]):
                state["members"] = best
                break
        state["mesh"] = min(2 * state["mesh"], 0.5) if improved else state["mesh"] / 2
        return "converged" if state["mesh"] < self.options["min_mesh"] else None
