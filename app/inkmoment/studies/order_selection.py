"""Choose an order and a repetition by how well they rebuild the glyphs, after El-Fegh et al."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from inkmoment.arrays import Floats
from inkmoment.extras import new_figure
from inkmoment.moments.basis import Fit, diameter_for, moment_basis
from inkmoment.moments.radial import Family
from inkmoment.parallel import Progress, quietly


@dataclass
class Setting:
    order: int
    max_repetition: int
    moments: int
    accuracy: float


def reconstruction_grid(
    glyphs: Floats,
    family: Family,
    fit: Fit,
    pairs: Sequence[tuple[int, int]],
    progress: Progress = quietly,
) -> list[Setting]:
    """The glyphs' mean reconstruction accuracy at each (order, repetition)."""
    size = glyphs.shape[1]
    highest, widest = map(max, zip(*pairs, strict=True))
    basis = moment_basis(family, size, diameter_for(fit, size), highest, 0, widest)
    moments, settings = basis.moments(glyphs), []
    for order, repetition in pairs:
        used = (basis.indices <= (order, repetition)).all(axis=1)
        _, accuracies = basis.errors(glyphs, basis.reconstruct(moments * used))
        settings.append(Setting(order, repetition, int(used.sum()), float(accuracies.mean())))
        progress("reconstructing", len(settings) / len(pairs))
    return settings


def grid_pairs(family: Family, max_order: int, step: int) -> list[tuple[int, int]]:
    values = range(step, max_order + 1, step)
    return [(n, m) for n in values for m in values if m <= n or family == "fourier-mellin"]


def smallest_reaching(settings: list[Setting], target: float) -> Setting | None:
    enough = (setting for setting in settings if setting.accuracy >= target)
    return min(enough, key=lambda setting: (setting.moments, -setting.accuracy), default=None)


def heat_map(settings: list[Setting], title: str, marked: Setting | None) -> Any:
    orders, repetitions = (
        sorted({getattr(s, name) for s in settings}) for name in ("order", "max_repetition")
    )
    grid = np.full((len(repetitions), len(orders)), np.nan)
    for setting in settings:
        grid[repetitions.index(setting.max_repetition), orders.index(setting.order)] = (
            100 * setting.accuracy
        )
    figure = new_figure(7.5, 5.5)
    axes = figure.subplots()
    figure.colorbar(
        axes.imshow(grid, origin="lower", aspect="auto"), label="reconstruction accuracy, %"
    )
    for axis, values in ((axes.xaxis, orders), (axes.yaxis, repetitions)):
        stride = 1 + len(values) // 22
        axis.set_ticks(range(0, len(values), stride), values[::stride])
    axes.set(xlabel="order n", ylabel="highest repetition m", title=title)
    if marked:
        label = f"n = {marked.order}, m = {marked.max_repetition}: {marked.accuracy:.1%}"
        axes.plot(
            orders.index(marked.order),
            repetitions.index(marked.max_repetition),
            "r*",
            markersize=14,
            label=label,
        )
        axes.legend(loc="upper left")
    return figure
