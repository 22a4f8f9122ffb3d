"""The overview figure for several ICAs."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.figure import Figure

from .. import viz
from .._ica import ReliableICA, require_grades


def plot_reliability(
    icas: ReliableICA | Sequence[ReliableICA] | Mapping[str, ReliableICA],
    *,
    axes: Any = None,
    show: bool = True,
) -> Figure:
    """Plot QIc against dipolarity for several subjects, with their class counts.

    Parameters
    ----------
    icas : ReliableICA | list of ReliableICA | dict
        The graded ICAs. The keys of a dict name them.
    axes : list of matplotlib.axes.Axes | None
        Two, for the components and the counts; one for a single ICA. The default is
        a new figure.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : matplotlib.figure.Figure
        The figure.
    """
    if not isinstance(icas, Mapping):
        items = icas if isinstance(icas, Sequence) else [icas]
        icas = {f"ICA {number}": ica for number, ica in enumerate(items)}
    if not icas:
        raise ValueError("icas is empty. Give at least one graded ICA.")
    subjects = {name: require_grades(ica) for name, ica in icas.items()}
    return viz.finish(viz.plot_reliability(subjects, None, axes), show)
