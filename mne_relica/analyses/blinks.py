"""Which components are blinks (APECS; Frank, Frishkoff and Glass)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from mne.preprocessing import ICA
from mne.utils import logger
from scipy import signal, stats

from .. import viz
from ..base import (
    Array,
    Verbose,
    check_fraction,
    correlate_rows,
    list_names,
    log_level,
    warn,
    working,
)
from ..prepare import as_list, channel_index, check_fitted, ica_filters, ica_maps
from . import _blink_events as events
from ._inputs import segments
from ._result import Result

_DURING = 0.15  # s to either side of a blink's peak
_LOCKING = 4.0  # times the power between blinks
_SLOW_HZ, _SLOW_SHARE = 8.0, 0.5
_STEPS = 3.0  # excess kurtosis of the slope: the eyes move in jumps
_WIDE_BAND = (0.5, 40.0)
_LABELS = {
    "split blink": "blink/split",
    "other eye activity": "blink/other-eye-activity",
    "false match": "blink/false-match",
}
_MOST_PLOTTED = 4


@dataclass(frozen=True, repr=False, eq=False)
class BlinkMatches(Result):
    """The result of :func:`match_blinks`.

    Attributes
    ----------
    indices : list of int
        The blink components, best match first.
    table : pandas.DataFrame
        A row per component: its map's ``correlation`` with the template;
        ``inversion`` of polarity across the eyes (missing with no sensors below
        them); ``locking``, its power during blinks over that between them;
        ``slow_share`` of its power below 8 Hz; and the ``verdict``: ``"blink"``,
        ``"split blink"``, ``"other eye activity"``, ``"false match"`` or
        ``"no match"``.
    template : pandas.Series
        The template, by channel; zero if none was given and there are no blinks.
    n_blinks : int
        The number of blinks in the recording.
    """

    indices: list[int]
    table: pd.DataFrame
    template: pd.Series
    n_blinks: int
    _maps: Array
    _info: mne.Info
    _locked: tuple[Array, Array]  # times, and components x blink-locked averages
    _title = "Blink components"

    def _headline(self) -> str:
        return (
            f"{self.n_blinks} blinks, components: {list_names(self.indices) or 'none'}"
        )

    def _shown(self) -> pd.DataFrame:
        order = (
            self.table["correlation"].abs().sort_values(ascending=False, kind="stable")
        )
        n_matches = (self.table["verdict"] != "no match").sum()
        return self.table.loc[order.index[: max(n_matches, _MOST_PLOTTED)]]

    def plot(self, *, axes: Any = None, show: bool = True) -> Figure:
        """Plot the template, the four most similar maps, and their blink-locked means.

        Parameters
        ----------
        axes : matplotlib.axes.Axes | list | None
            One for each panel. The default is a new figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            The figure.
        """
        best = self._shown().iloc[:_MOST_PLOTTED]
        widths = [1] * (len(best) + 1) + [2.2]
        figure, panels = viz.make_axes(
            axes, 1, len(widths), (12, 2.8), width_ratios=widths
        )
        viz.draw_map(panels[0], self.template.to_numpy(), self._info)
        panels[0].set_title(f"Template\n{self.n_blinks} blinks", fontsize=9)
        for ax, colour, row in zip(
            panels[1:], viz.PALETTE, best.itertuples(), strict=False
        ):
            sign, name = -1 if row.correlation < 0 else 1, f"ICA{row.Index:03}"
            viz.draw_map(ax, sign * self._maps[:, row.Index], self._info)
            ax.set_title(
                f"{name}, |r| {abs(row.correlation):.2f}\n{row.verdict}", fontsize=9
            )
            panels[-1].plot(
                self._locked[0], sign * self._locked[1][row.Index], c=colour, label=name
            )
        panels[-1].set(xlabel="Time from the blink (s)", ylabel="Mean source (SD)")
        panels[-1].legend(fontsize=8, frameon=False)
        return viz.finish(figure, show)


def read_template(template: Any, names: list[str], picks: Array) -> Array:
    """Return a user's map on the picked channels."""
    if isinstance(template, mne.Evoked):
        data = template.data[
            channel_index(template.info, [names[p] for p in picks], "ICA")
        ]
        values = data[:, data.std(axis=0).argmax()]
    elif isinstance(template, Mapping | pd.Series):
        if missing := [names[pick] for pick in picks if names[pick] not in template]:
            raise ValueError(
                f"The template is for other channels: it lacks {list_names(missing)}. "
                "Give a value for each channel, or leave the template out."
            )
        values = np.array([template[names[pick]] for pick in picks], dtype=float)
    else:
        values = np.squeeze(np.asarray(template, dtype=float))
        if values.shape != (len(names),):
            raise ValueError(
                f"The template is for other channels: it has the shape {values.shape}, "
                f"and needs a value for each of {len(names)}. A dict can name them."
            )
        values = values[picks]
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        raise ValueError("The template must be finite, and not the same everywhere.")
    return values


def _time_course(sources: Array, peaks: Array, sfreq: float) -> pd.DataFrame:
    """Measure the temporal and spectral criteria on band-passed sources."""
    during = np.zeros(sources.shape[1], dtype=bool)
    during[events.around(peaks, round(_DURING * sfreq), len(during))] = True
    freqs, power = signal.welch(
        sources, sfreq, nperseg=min(int(2 * sfreq), len(during))
    )
    slow, locking = events.band_pass(sources, sfreq), np.nan
    if during.any() and not during.all():
        locking = (slow[:, during] ** 2).mean(axis=1) / (slow[:, ~during] ** 2).mean(
            axis=1
        )
    columns = {
        "locking": locking,
        "slow_share": power[:, freqs < _SLOW_HZ].sum(axis=1) / power.sum(axis=1),
        "steps": stats.kurtosis(np.diff(slow), axis=1),
    }
    return pd.DataFrame(columns).rename_axis("component")


def _verdicts(table: pd.DataFrame, tolerance: float) -> Array:
    match = (table["correlation"].abs() >= tolerance) & (table["correlation"] != 0)
    ocular = table["inversion"].fillna(True).astype(bool) & (
        table["slow_share"] >= _SLOW_SHARE
    )
    blink = match & ocular & (table["locking"] >= _LOCKING)
    return np.select(
        [~match, blink, ocular & (table["steps"] >= _STEPS)],
        [
            "no match",
            "split blink" if blink.sum() > 1 else "blink",
            "other eye activity",
        ],
        "false match",
    )


def match_blinks(
    ica: ICA,
    inst: Any,
    *,
    template: Any = None,
    tolerance: float = 0.95,
    verbose: Verbose = None,
) -> BlinkMatches:
    """Give the evidence behind :func:`find_blinks`, leaving the ICA as it is.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A plain or graded ICA.
    inst : mne.io.Raw | mne.Epochs
        The data.
    template : array | dict | mne.Evoked | None
        The map of a blink: a value for each of ``ica.ch_names``, values by channel
        name, or an average whose peak is taken. The default is the median of the
        recording's own blinks.
    tolerance : float
        The absolute correlation with the template that a map needs.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    matches : BlinkMatches
        Each component's criteria and verdict.
    """
    check_fitted(ica)
    tolerance, info = check_fraction("tolerance", tolerance), as_list(inst)[0].info
    sfreq, info = info["sfreq"], mne.pick_info(info, channel_index(info, ica.ch_names))
    layout = events.find_layout(info)
    if template is not None:
        template = read_template(template, ica.ch_names, layout.picks)
    elif not len(layout.front):
        raise ValueError(
            "No channel is known to be frontal, so blinks cannot be told. Call "
            "set_montage, or pass a template."
        )
    with working(verbose):
        parts = segments(inst, ica.ch_names)
        data = np.hstack([events.band_pass(part, sfreq, _WIDE_BAND) for part in parts])
        slow = events.band_pass(data[layout.picks], sfreq)
        if len(layout.front):
            trace = events.frontal_signal(slow, layout)
        else:
            trace = events.upright((template - template.mean()) @ slow)
        peaks = events.detect_blinks(trace, sfreq)
        logger.info(f"Found {len(peaks)} blinks")
    if template is None:
        template = events.typical_blink(slow, peaks, sfreq)

    maps, sources = ica_maps(ica)[layout.picks], ica_filters(ica) @ data
    sources /= sources.std(axis=1, keepdims=True)
    table = _time_course(sources, peaks, sfreq)
    table.insert(0, "correlation", correlate_rows(maps.T, template[None])[:, 0])
    inversion: Any = pd.NA
    if len(layout.below) and len(layout.front):
        centred = maps - maps.mean(axis=0)
        inversion = (
            centred[layout.front].mean(axis=0) * centred[layout.below].mean(axis=0) < 0
        )
    table.insert(1, "inversion", pd.Series(inversion, table.index, dtype="boolean"))
    table = table.assign(verdict=_verdicts(table, tolerance)).drop(columns="steps")
    chosen = table["correlation"][table["verdict"].isin(("blink", "split blink"))]

    reach = round(sfreq / 2)
    windows = events.around(peaks, reach, len(trace))
    locked = sources[:, windows].sum(axis=1) / (len(windows) or np.nan)
    return BlinkMatches(
        chosen.abs().sort_values(ascending=False).index.tolist(),
        table,
        pd.Series(template, np.array(ica.ch_names)[layout.picks]),
        len(peaks),
        maps,
        mne.pick_info(info, layout.picks),
        (np.arange(-reach, reach + 1) / sfreq, locked),
    )


def find_blinks(
    ica: ICA,
    inst: Any,
    *,
    template: Any = None,
    tolerance: float = 0.95,
    verbose: Verbose = None,
) -> tuple[list[int], Array]:
    """Find the blink components, with no need of an EOG channel.

    A blink component's map matches the template, and changes sign across the eyes
    if there are sensors below them. Its source is slow, and far stronger during the
    recording's blinks than between them.

    The components go to ``ica.labels_["blink"]``, and ``exclude`` stays as it is.
    Parts of a split blink are also under ``"blink/split"``. Maps that match but are
    not blinks go to ``"blink/other-eye-activity"`` or ``"blink/false-match"``.
    :func:`match_blinks` gives the evidence.

    Parameters
    ----------
    ica : mne.preprocessing.ICA
        A plain or graded ICA.
    inst : mne.io.Raw | mne.Epochs
        The data.
    template : array | dict | mne.Evoked | None
        The map of a blink: a value for each of ``ica.ch_names``, values by channel
        name, or an average whose peak is taken. The default is the median of the
        recording's own blinks.
    tolerance : float
        The absolute correlation with the template that a map needs.
    verbose : bool | str | int | None
        The logging level, as in MNE.

    Returns
    -------
    indices : list of int
        The blink components, best match first.
    scores : array, shape (n_components,)
        Each map's correlation with the template; zeros if there is neither a
        template nor a blink.
    """
    found = match_blinks(
        ica, inst, template=template, tolerance=tolerance, verbose=verbose
    )
    if found.n_blinks and not found.indices:
        best = found.table["correlation"].abs()
        with log_level(verbose):
            warn(
                f"The data has {found.n_blinks} blinks, but no blink component. "
                f"The closest map is that of component {best.idxmax()}, at "
                f"{best.max():.3f}. See match_blinks, and consider a lower tolerance."
            )
    ica.labels_["blink"] = list(found.indices)
    for verdict, label in _LABELS.items():
        ica.labels_.pop(label, None)
        if members := np.flatnonzero(found.table["verdict"] == verdict).tolist():
            ica.labels_[label] = members
            with log_level(verbose):
                logger.info(f"Components {list_names(members)}: {verdict}")
    return found.indices, found.table["correlation"].to_numpy(copy=True)
