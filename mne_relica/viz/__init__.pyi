from ._cleaning import plot_cleaning
from ._clusters import plot_dendrogram, plot_r_index, plot_similarity_map
from ._dipoles import draw_brain, nose, plot_dipoles
from ._group import plot_group_classes, plot_group_dipoles, plot_group_reliability
from ._maps import add_grades, draw_map, map_grids, plot_details, plot_maps
from ._measures import Effect, Scale, plot_contrast, plot_measure, plot_sources
from ._methods import PlotMixin
from ._overview import plot_qic, plot_reliability
from ._style import (
    COLOURS,
    GUIDE,
    PALETTE,
    class_label,
    find_rows,
    finish,
    make_axes,
    plain,
)

__all__ = [
    "COLOURS",
    "GUIDE",
    "PALETTE",
    "Effect",
    "PlotMixin",
    "Scale",
    "add_grades",
    "class_label",
    "draw_brain",
    "draw_map",
    "find_rows",
    "finish",
    "make_axes",
    "map_grids",
    "nose",
    "plain",
    "plot_cleaning",
    "plot_contrast",
    "plot_dendrogram",
    "plot_details",
    "plot_dipoles",
    "plot_group_classes",
    "plot_group_dipoles",
    "plot_group_reliability",
    "plot_maps",
    "plot_measure",
    "plot_qic",
    "plot_r_index",
    "plot_reliability",
    "plot_similarity_map",
    "plot_sources",
]
