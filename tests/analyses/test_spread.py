"""The spread of a cleaning, against applying each run by hand."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mne_relica as relica
from mne_relica.analyses import cleaning_spread

from ..analyses.helpers import shows
from ..helpers import as_raw, quick, with_data


def _by_hand(ica, epochs, run, exclude):
    """Clean every trial with one run, and only then average."""
    filters, maps = ica.get_run(run)
    rows = ica.members_.query("run == @run and cluster in @exclude")["row"]
    data = epochs.get_data(ica.ch_names)
    centred = data - data.mean(axis=(0, 2), keepdims=True)
    return (data - maps[:, rows] @ filters[rows] @ centred).mean(axis=0)


def test_each_run_is_applied_as_by_hand(epochs):
    epochs = with_data(epochs, epochs.get_data() + np.linspace(0, 1e-4, 19)[:, None])
    epochs.info["bads"] = ["Cz"]
    ica, before = quick(epochs, n_components=7), epochs.get_data()
    ica.exclude = [0, 6]
    spread, good = cleaning_spread(ica, epochs), np.arange(19) != 9
    expected = np.array([_by_hand(ica, epochs, run, [0, 6]) for run in range(15)])
    assert_allclose(spread.runs[:, good], expected, atol=1e-12)
    assert_allclose(spread.std.data[good], expected.std(axis=0, ddof=1), atol=1e-12)
    assert_allclose(
        spread.evoked.data, ica.apply(epochs.copy()).average().data, atol=1e-15
    )
    assert spread.std.data[9].max() < 1e-18
    assert_array_equal(epochs.get_data(), before)


def test_an_average_in_any_order_gives_the_same(epochs, ica):
    ica.exclude = [3]  # exclude takes its place
    whole = cleaning_spread(ica, epochs, exclude=np.array([1]))
    turned = epochs.average().reorder_channels(epochs.ch_names[::-1])
    assert_allclose(
        cleaning_spread(ica, turned, exclude=[1]).runs[:, ::-1], whole.runs, atol=1e-15
    )
    assert_allclose(
        cleaning_spread(ica, [epochs[:9], epochs[9:]], exclude=[1]).runs,
        whole.runs,
        atol=1e-15,
    )
    assert_allclose(
        whole.runs.mean(axis=0), whole.evoked.data, atol=3 * whole.std.data.max()
    )


def test_a_baseline_is_corrected_again(epochs, ica):
    spread = cleaning_spread(ica, epochs.apply_baseline((0, 0.25)), exclude=[0])
    for data in (spread.runs, spread.evoked.data):
        assert np.abs(data[..., :33].mean(axis=-1)).max() < 1e-18


def test_the_plot_shows_the_band_of_the_runs(epochs, ica):
    spread = cleaning_spread(ica, epochs, exclude=[0])
    ax = spread.plot(picks="Pz", show=False).axes[0]
    pz = epochs.ch_names.index("Pz")
    assert_allclose(ax.lines[0].get_ydata(), 1e6 * spread.evoked.data[pz])
    top = ax.collections[0].get_paths()[0].vertices[:, 1].max()
    assert top == pytest.approx(
        1e6 * np.quantile(spread.runs[:, pz], 0.975, axis=0).max()
    )
    shows(spread, "varies over 20 runs")


def test_bad_input(epochs, ica, tmp_path):
    ica.save(tmp_path / "x-ica.fif")
    (tmp_path / "x-ica.npz").unlink()
    for own, inst, exclude, message in [
        (ica, epochs, None, "exclude is empty"),
        (ica, epochs, [19], "from 0 to 18"),
        (ica, as_raw(epochs), [0], "Epochs or an Evoked"),
        (ica, epochs.copy().drop_channels("Cz"), [0], "lacks channels Cz"),
        (relica.read_ica(tmp_path / "x-ica.fif"), epochs, [0], "needs the resamples"),
        (mne.preprocessing.ICA(), epochs, [0], "ReliableICA"),
    ]:
        with pytest.raises((ValueError, TypeError, RuntimeError), match=message):
            cleaning_spread(own, inst, exclude=exclude)
