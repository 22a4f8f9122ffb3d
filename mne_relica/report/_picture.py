"""Small plots as plain data, which ``templates/cards.html`` turns into SVG.

Matplotlib takes a quarter of a second for a card, and a recording has dozens.
"""

import base64
from dataclasses import dataclass, field
from io import BytesIO

import numpy as np
from matplotlib import colormaps
from matplotlib.ticker import MaxNLocator
from PIL import Image

from ..base import Array

Span = tuple[float, float]
_LEVELS = 21  # of colour: few enough to show contours, and to keep a picture small


@dataclass
class Picture:
    """One pair of axes. What it holds is in pixels, counted from the top left."""

    title: str
    size: tuple[int, int]
    xlim: Span
    ylim: Span
    margins: tuple[int, int, int, int] = (30, 16, 8, 28)  # left, top, right, bottom
    paths: list[tuple[str, str]] = field(default_factory=list)  # style, and SVG's d
    texts: list[tuple[str, int, int, str]] = field(default_factory=list)
    png: str = ""
    is_round: bool = False

    @property
    def box(self) -> tuple[int, int, int, int]:
        """The axes' left, top, width and height."""
        (width, height), (left, top, right, bottom) = self.size, self.margins
        return left, top, width - left - right, height - top - bottom

    def _pixels(self, x: Array | float, y: Array | float) -> Array:
        left, top, width, height = self.box
        shares = (
            (np.ravel(values) - low) / ((high - low) or 1)
            for values, (low, high) in ((x, self.xlim), (y, self.ylim))
        )
        across, up = np.broadcast_arrays(*shares)
        points = np.c_[left + width * across, top + height * (1 - up)]
        return np.asarray(points[np.isfinite(points).all(axis=1)].round(1))

    def line(self, style: str, x: Array, y: Array) -> None:
        """Add a curve, of which each pixel's column keeps only its extremes."""
        if len(x) > 2 * (width := self.box[2]):
            edges = np.linspace(0, len(x), width, endpoint=False).astype(int)
            ends = np.minimum.reduceat(y, edges), np.maximum.reduceat(y, edges)
            x, y = x[edges].repeat(2), np.ravel(ends, "F")
        points = " ".join(f"{a:g} {b:g}" for a, b in self._pixels(x, y).tolist())
        self.paths.append((style, f"M{points}"))

    def dots(self, style: str, x: Array, y: Array) -> None:
        """Add points."""
        points = np.unique(self._pixels(x, y).round(), axis=0).tolist()
        self.paths.append((style, "".join(f"M{a:g} {b:g}h0" for a, b in points)))

    def text(
        self, anchor: str, x: float, y: float, words: str, dx: int = 0, dy: int = 0
    ) -> None:
        """Write at a point, or some pixels away from it."""
        across, down = self._pixels(x, y)[0]
        self.texts.append((anchor, round(across + dx), round(down + dy), words))

    def image(self, values: Array, limit: float) -> None:
        """Fill the axes with rows from the bottom up, from blue through red."""
        shares = np.clip(np.nan_to_num(values[::-1] / (limit or 1)), -1, 1)
        picture = Image.fromarray(
            np.round((shares + 1) / 2 * (_LEVELS - 1)).astype(np.uint8)
        )
        colours = colormaps["RdBu_r"](np.linspace(0, 1, _LEVELS), bytes=True)
        picture.putpalette(colours[:, :3].tobytes())
        picture.save(buffer := BytesIO(), "png")
        self.png = base64.b64encode(buffer.getvalue()).decode()

    def x_axis(self, label: str, ticks: dict[float, float] | None = None) -> None:
        """Draw the lower axis. ``ticks`` has the number to show at each place."""
        self.line("axis", np.array(self.xlim), np.full(2, self.ylim[0]))
        usual = {tick: tick for tick in _ticks(self.xlim, self.box[2] // 40)}
        for place, number in (ticks or usual).items():
            self.text("middle", place, self.ylim[0], f"{number:g}", dy=12)
            if ticks:
                self.line("grid", np.full(2, place), np.array(self.ylim))
        self.text("middle", sum(self.xlim) / 2, self.ylim[0], label, dy=24)

    def y_axis(self) -> None:
        """Draw the left axis with its numbers. The title has its unit."""
        self.line("axis", np.full(2, self.xlim[0]), np.array(self.ylim))
        for tick in _ticks(self.ylim, 4):
            self.text("end", self.xlim[0], tick, f"{tick:g}", -3, 3)


def _ticks(limits: Span, most: int) -> list[float]:
    ticks = MaxNLocator(max(most, 2), steps=[1, 2, 5, 10]).tick_values(*limits)
    return [round(x, 9) + 0.0 for x in ticks if limits[0] <= x <= limits[1]]
