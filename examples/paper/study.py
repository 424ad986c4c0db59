"""What the studies share: where they write, and how they draw."""

import dataclasses
import pathlib
from typing import Any, Sequence

import numpy as np
from matplotlib.figure import Figure

from driver import markdown

DEGREES = (2, 3, 4, 5)
UNIT_BAR: dict[str, Any] = dict(
    model="bar", geometry_type="line", material_young=1, material_density=1, output_frames=0
)
LABELS = {
    "consistent": "Galerkin, consistent",
    "row_sum": "Galerkin, row sum",
    "petrov_galerkin_consistent": "Petrov-Galerkin, consistent",
    "petrov_galerkin": "Petrov-Galerkin, lumped",
    "symmetric_dual": "symmetric dual",
}
COLOURS = {
    "consistent": "0.55",
    "row_sum": "C3",
    "petrov_galerkin_consistent": "k",
    "petrov_galerkin": "C0",
    "symmetric_dual": "C2",
}
MARKERS = {"consistent": "x", "row_sum": "^", "petrov_galerkin": "o"}


@dataclasses.dataclass
class Study:
    folder: pathlib.Path
    quick: bool

    def work(self, name: str) -> pathlib.Path:
        return self.folder / "runs" / name

    def save(self, figure: Figure, name: str) -> None:
        figure.savefig(self.folder / f"{name}.png", dpi=90)

    def table(self, name: str, heading: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        text = markdown(heading, rows)
        (self.folder / f"{name}.md").write_text(text)
        print(f"\n{name}\n{text}", flush=True)

    def convergence(self, axes: Any, name: str, elements: Sequence[int], errors: Any) -> None:
        """`errors` is by mass, degree and mesh. The rate is the last one that starts well above round-off."""
        rows = []
        for mass, by_degree in zip(MARKERS, errors):
            for k, (degree, values) in enumerate(zip(DEGREES, by_degree)):
                axes.loglog(
                    elements,
                    values,
                    marker=MARKERS[mass],
                    color=f"C{k}",
                    fillstyle="none",
                    linewidth=0.8,
                    label=f"p = {degree}" if mass == "petrov_galerkin" else None,
                )
                last = int(np.clip((values > 1e-9).sum(), 1, len(values) - 1))
                rows.append([mass, degree, *map(float, values), float(np.log2(values[last - 1] / values[last]))])
        for mass, marker in MARKERS.items():
            axes.plot([], [], "k" + marker, fillstyle="none", label=LABELS[mass])
        axes.set(xlabel="elements", ylabel="relative error", title=name.replace("_", " "))
        axes.set_xticks(elements, map(str, elements))
        axes.set_xticks([], minor=True)
        axes.legend(fontsize="x-small")
        self.table(name, ["mass", "degree", *map(str, elements), "rate"], rows)


def panels(rows: int, columns: int, width: float = 5, height: float = 3.6) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    grid = np.ravel(figure.subplots(rows, columns))
    for axes in grid:
        axes.grid(True, alpha=0.25)
    return figure, grid
