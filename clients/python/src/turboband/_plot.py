"""Drawing curves with their bands."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ._folder import Field

try:
    from matplotlib import dates, pyplot
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("plot needs matplotlib: pip install matplotlib") from error

_COLOUR = "#0b458c"
_MOST_LABELS = 30  # More levels than this could not be read along an axis.


def draw(curves: pd.DataFrame, fields: Sequence[Field], label: str, shared: bool, ax: object) -> Figure:
    """Draw a panel for each field, on new axes unless ``ax`` has one for each."""
    panels = _grid(len(fields), shared) if ax is None else list(np.ravel(np.array(ax, dtype=object)))
    if len(panels) != len(fields):
        raise ValueError(f"ax has {len(panels)} axes for {len(fields)} curves: give one for each, or choose features")
    for panel, field in zip(panels, fields):
        points = curves[curves["variable"] == field["name"]]
        panel.axhline(0, color="0.7", linewidth=0.8)
        if field["kind"] == "category":
            _draw_levels(panel, points)
        else:
            _draw_curve(panel, points, dated=field["kind"] != "number")
        panel.set_xlabel(field["name"], parse_math=False)
        if ax is not None or panel.get_subplotspec().is_first_col():
            panel.set_ylabel(label, parse_math=False)
    return panels[0].figure


def _grid(count: int, shared: bool) -> list[Axes]:
    columns = min(math.ceil(math.sqrt(count)), 4)
    rows = math.ceil(count / columns)
    size = (0.5 + 3.4 * columns, 2.8 * rows)
    _, grid = pyplot.subplots(rows, columns, figsize=size, sharey=shared, squeeze=False, layout="constrained")
    for spare in grid.flat[count:]:
        spare.remove()
    return list(grid.flat[:count])


def _centre(points: pd.DataFrame) -> pd.Series:
    return points["estimate" if "estimate" in points else "fit"]


def _draw_curve(panel: Axes, points: pd.DataFrame, dated: bool) -> None:
    missing = points[points["x"].isna()]
    points = points[points["x"].notna()]
    x = points["x"].tolist()
    panel.plot(x, _centre(points).to_numpy(), color=_COLOUR)
    if "lower" in points:
        panel.fill_between(x, points["lower"], points["upper"], color=_COLOUR, alpha=0.2, linewidth=0)
    if "joint_lower" in points:
        panel.plot(x, points[["joint_lower", "joint_upper"]].to_numpy(), color=_COLOUR, linestyle="--", linewidth=0.7)
    if dated:
        panel.xaxis.set_major_locator(dates.AutoDateLocator(minticks=3, maxticks=6))
        panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(panel.xaxis.get_major_locator()))
    for effect, (_, point) in zip(_centre(missing), missing.iterrows()):
        band = f" ({point['lower']:.3g} to {point['upper']:.3g})" if "lower" in point else ""
        panel.set_title(f"if missing: {effect:.3g}{band}", fontsize="small", loc="right")


def _draw_levels(panel: Axes, points: pd.DataFrame) -> None:
    places = np.arange(len(points))
    panel.plot(places, _centre(points).to_numpy(), "o", color=_COLOUR)
    if "lower" in points:
        panel.vlines(places, points["lower"], points["upper"], color=_COLOUR)
    step = math.ceil(len(points) / _MOST_LABELS)
    labels = points["x"].tolist()[::step]
    crowded = sum(len(label) + 2 for label in labels) > 36
    panel.set_xticks(places[::step], labels, parse_math=False, rotation=90 if crowded else 0)
    panel.set_xlim(-0.5, len(points) - 0.5)
