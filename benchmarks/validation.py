"""The table and the plot of docs/validation.md."""

import comparisons
from common import IMAGES, reference_data, table
from matplotlib.figure import Figure

RANGES = {
    "NREL": [(4, 11.4), (14, 25)],
    "AWT": [(5, 11), (11.5, 25)],
    "UAE": [(5, 10), (11, 25)],
    "IEA 15 MW, published": [(5, 14), (14, 25)],
    "IEA 15 MW, CCBlade": [(5, 12)],
    "Risø": [(5.5, 12.1), (13, 17)],
}

data = reference_data()
found = [
    item
    for name in ("nrel5mw", "awt27", "uae6", "iea15")
    for item in getattr(comparisons, name)(data)
]
figure, rows = Figure(figsize=(10, 8), layout="constrained"), []
for at, item in enumerate([*found, *comparisons.riso()], start=1):
    axis = figure.add_subplot(
        3, 3, at, title=item.title, xlabel="Wind speed (m/s)", ylabel=item.quantity
    )
    axis.plot(item.wind, item.reference, "o", color="0.4", fillstyle="none", label="Reference")
    axis.plot(item.wind, item.ours, ".", label="mdao_blade")
    for low, high in next(spans for key, spans in RANGES.items() if item.title.startswith(key)):
        error = 100 * item.error(low, high)
        rows.append(
            [
                item.title,
                item.quantity.split()[0],
                f"{low} to {high}",
                f"{error.min():+.1f} to {error.max():+.1f}",
            ]
        )
figure.axes[0].legend(frameon=False)
figure.savefig(IMAGES / "validation.png", dpi=100)
table(["Rotor and reference", "Quantity", "Wind, m/s", "Difference, %"], rows)
