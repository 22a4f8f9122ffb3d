"""Internal: results -> figures."""

from ._clusters import plot_dendrogram, plot_r_index, plot_similarity_map
from ._dipoles import draw_head, plot_dipoles
from ._maps import draw_map, plot_details, plot_maps
from ._overview import plot_qic, plot_reliability
from ._style import (
    class_label,
    COLOURS,
    PALETTE,
    GUIDE,
    finish,
    make_axes,
    number_points,
    plain,
)

__all__ = [
    "COLOURS",
    "GUIDE",
    "PALETTE",
    "class_label",
    "number_points",
    "plain",
    "draw_head",
    "draw_map",
    "finish",
    "make_axes",
    "plot_dendrogram",
    "plot_details",
    "plot_dipoles",
    "plot_maps",
    "plot_qic",
    "plot_r_index",
    "plot_reliability",
    "plot_similarity_map",
]
