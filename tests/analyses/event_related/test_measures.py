"""The time-frequency measures against MNE's and against known bursts."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

import mne_relica as relica

from ...helpers import needs_data, plain_ica, quick, read_real, simulate

FREQS = np.arange(6.0, 31, 2)


@pytest.fixture(scope="module")
def bursts():
    """Add a phase-locked burst at 10 Hz, and one of random phase at 20 Hz."""
    sim = simulate(n_trials=80)
    times, phases = (
        sim.epochs.times - 0.8,
        np.random.default_rng(0).uniform(0, 7, (80, 1)),
    )
    added = np.zeros_like(sim.sources)
    added[:, 0] = (
        8 * np.exp(-(((times - 0.3) / 0.12) ** 2)) * np.sin(20 * np.pi * times)
    )
    added[:, 1] = (
        8 * np.exp(-(((times - 0.7) / 0.12) ** 2)) * np.sin(40 * np.pi * times + phases)
    )
    epochs = mne.EpochsArray(
        sim.epochs.get_data() + sim.maps @ added, sim.epochs.info, tmin=-0.8
    )
    ica = plain_ica(epochs, 5)
    found = relica.erp_measures(ica, epochs, FREQS, baseline=(-0.6, -0.1))
    return epochs, ica, found, *sim.match(ica)["component"][:2]


def _at(tfr, component, freq, time):
    return tfr.data[
        component, np.abs(tfr.freqs - freq).argmin(), np.abs(tfr.times - time).argmin()
    ]


def test_itc_and_erd_equal_mnes(bursts):
    epochs, ica, found, *_ = bursts
    power, itc = ica.get_sources(epochs).compute_tfr(
        "morlet", FREQS, n_cycles=FREQS / 2, picks="all", average=True, return_itc=True
    )
    assert_allclose(found["itc"].data, itc.data, atol=1e-9)
    power.data[:] /= power.data[
        ..., (power.times >= -0.6) & (power.times <= -0.1)
    ].mean(axis=2, keepdims=True)
    assert_allclose(found["erd"].data, power.data - 1, atol=1e-9)
    assert found["itc"].ch_names == itc.ch_names


def test_locked_and_induced_bursts(bursts):
    epochs, ica, found, locked, induced = bursts
    assert (
        _at(found["pic"], locked, 10, 0.3) > 0.97
        and _at(found["energy"], locked, 10, 0.3) > 0.9
    )
    assert (
        _at(found["pic"], induced, 20, 0.7) < 0.25
        and _at(found["psic"], induced, 20, 0.7) > 0.9
    )
    assert (
        _at(found["relative_entropy"], induced, 20, 0.7)
        > 5 * _at(found["relative_entropy"], induced, 20, -0.3)
        > 0
    )
    assert _at(found["entropy_change"], induced, 20, 0.7) > 1
    assert 0 <= found["entropy"].data.min() < found["entropy"].data.max() <= np.log2(80)
    rest = relica.erp_measures(ica, epochs, FREQS, induced=True)
    assert (
        _at(rest["erd"], locked, 10, 0.3) < 1 < 10 < _at(rest["erd"], induced, 20, 0.7)
    )


def test_summaries_and_selection(bursts):
    epochs, _, found, locked, induced = bursts
    centre = found.centre_of_mass("psic").loc[induced]
    assert (
        centre["latency"] == pytest.approx(0.7, abs=0.03)
        and abs(centre["frequency"] - 20) < 1
    )
    assert found.table["pic"][:, "alpha"].idxmax() == locked
    assert induced in found.select_by_measure("erd")["beta"]
    channel = epochs.ch_names[np.ptp(epochs.average().data, axis=1).argmax()]
    assert found.select_by_correlation(channel) == [locked]
    maps, loadings, variance = found.pca("erd", n_components=2)
    assert set(loadings.abs().idxmax()) == {locked, induced} and variance.sum() > 0.95
    assert maps.shape == (2, 13, 256) and "<img" in "".join(
        found.add_to_report(mne.Report()).html
    )


def test_back_projected_channels_equal_mnes_apply(bursts):
    epochs, ica, _, locked, _ = bursts
    found = relica.erp_measures(
        ica, epochs, FREQS, picks=[locked, 4], channels=["Cz", "O1"], decim=2
    )
    kept = ica.apply(epochs.copy(), include=[locked, 4], n_pca_components=5).pick(
        ["Cz", "O1"]
    )
    itc = kept.compute_tfr(
        "morlet", FREQS, n_cycles=FREQS / 2, decim=2, average=True, return_itc=True
    )[1]
    assert_allclose(found["itc"].data[..., 30:-30], itc.data[..., 30:-30], atol=0.01)
    assert found["itc"].ch_names == ["Cz", "O1"] and found["itc"].sfreq == 64


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"baseline": (-3, -2)}, "outside the epoch"),
        ({"freqs": [70]}, "below 64 Hz"),
        ({"n_cycles": 30}, "longer than the epochs"),
        ({"channels": ["Q"]}, "channels"),
    ],
)
def test_bad_input(bursts, options, message):
    with pytest.raises(ValueError, match=message):
        relica.erp_measures(bursts[1], bursts[0], **{"freqs": FREQS} | options)


@needs_data
def test_a_stable_mu_component_desynchronises_with_movement():
    # Unfiltered, eyes and muscles use up the 15 components, and the mu rhythm is
    # spread over several that are not stable.
    raw = read_real(1, (3, 7, 11, 5, 9, 13)).filter(7, 30)
    ica = quick(raw, n_components=15, decim=2, qic_threshold=0.85)
    events = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})[0]
    epochs = mne.Epochs(raw, events, tmin=-2, tmax=3, baseline=None)
    found = relica.erp_measures(
        ica, epochs, [10, 11, 12, 13], baseline=(-1.5, 0), decim=4
    )
    table = ica.annotations.assign(
        erd=found.band_table({"mu": (10, 14)})["erd"].to_numpy()
    )
    central = table[
        (table["reliability_class"] == 1)
        & (table["x"].abs() > 0.02)
        & (table["z"] > 0.06)
    ]
    assert central["erd"].min() < -0.2
