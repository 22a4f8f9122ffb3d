"""The figure and the table for several ICAs."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from .. import viz
from .._ica import ReliableICA, require_grades

GROUP_COLUMNS = {
    "recording": "The name of what got one ICA",
    "status": "bad if the component is marked for removal, else good",
} | {
    f"mni_{x}": f"The dipole's approximate MNI coordinate {x}, in metres" for x in "xyz"
}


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


def group_table(icas: Mapping[str, ReliableICA]) -> pd.DataFrame:
    """Put the grades of several ICAs in one table.

    Parameters
    ----------
    icas : dict
        The graded ICAs, by the names of their recordings.

    Returns
    -------
    table : pandas.DataFrame
        A row per component: ``recording``, ``component``, and the columns of
        :attr:`ReliableICA.annotations`, whose ``x``, ``y`` and ``z`` are in head
        coordinates. Then come ``mni_x``, ``mni_y`` and ``mni_z``, and the ``status``,
        which is bad for those in ``exclude``. A column that only some have, such as
        ``label``, is missing for the others.
    """
    if not isinstance(icas, Mapping):
        raise TypeError(
            f"icas must be a dict of names and graded ICAs, got {type(icas).__name__}."
        )
    if not icas:
        raise ValueError("icas is empty. Give at least one graded ICA.")
    return stack_tables({name: _group_rows(ica) for name, ica in icas.items()})


def _group_rows(ica: ReliableICA) -> pd.DataFrame:
    grades = require_grades(ica)
    rows = grades.annotations
    places = ica.get_mni_positions() if grades.has_dipoles else rows[["x", "y", "z"]]
    status = ["bad" if number in ica.exclude else "good" for number in rows.index]
    return rows.join(places.add_prefix("mni_")).assign(status=status)


def stack_tables(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Join tables of components, each row under the name of its recording."""
    rows = pd.concat(
        [t.rename_axis("component").reset_index() for t in tables.values()]
    )
    rows.insert(0, "recording", [name for name, t in tables.items() for _ in t.index])
    return rows.reset_index(drop=True)
