"""Each measure and summary against a value that is worked out apart."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.stats import entropy

import mne_relica as relica
from mne_relica.analyses.event_related._summaries import upper_quartile_centre
from mne_relica.analyses.event_related._tfr import MEASURES, _one_frequency

from ...helpers import plain_ica, simulate, with_data
from ..helpers import cells, shows

FREQS = np.array([8.0, 12.0, 20.0])
EDGE = 0.5 / np.pi  # s, with the default cycles


def test_the_measures_of_four_coefficients():
    """Two times: in the baseline all powers are 1, and then they are 1, 1, 4 and 16."""
    x = np.array([[1, 1], [1j, 1j], [-1, -2], [-1j, 4]])
    rows = _one_frequency(x, np.array([True, False]), np.ones(2, dtype=bool))
    found = dict(zip(MEASURES, np.array(rows)[:, 1], strict=True))
    assert found["direct_energy"] == pytest.approx(10)  # |3 + i| squared
    assert found["itc"] == pytest.approx(np.sqrt(2) / 4)
    assert found["pic"] == pytest.approx(np.sqrt(10) / 8)
    assert found["erd"] == pytest.approx(22 / 4 - 1)
    assert found["entropy"] == pytest.approx(1.5)  # shares of 1/2, 1/4 and 1/4
    usual = (np.array([4, 0, 0, 0]) + 1 / 4) / 5
    expected = entropy([0.5, 0.25, 0, 0.25], usual, base=2)
    assert found["relative_entropy"] == pytest.approx(expected)


def test_the_change_of_entropy():
    x = np.sqrt([[1, 1], [1, 6], [16, 10], [16, 16]])  # from one bit to two
    rows = _one_frequency(x, np.array([True, False]), np.ones(2, dtype=bool))
    assert_allclose(rows[list(MEASURES).index("entropy_change")], [0, 1])


def test_the_centre_of_mass():
    """The upper quartile of these eight is 6 and -10; the last column is an edge."""
    values = np.array([[1.0, 6, 2, 3, 99], [4, 1, 5, -10, 99]])
    grid = values, values < 99, np.arange(5), np.array([8, 16])
    assert upper_quartile_centre(*grid, np.array([True, True])) == pytest.approx(
        (36 / 16, 13, -2)
    )
    assert upper_quartile_centre(*grid, np.array([True, False])) == (1, 8, 6)
    values[0, 1] = 0
    assert np.isnan(upper_quartile_centre(*grid, np.array([True, False]))).all()


@pytest.fixture(scope="module")
def noise():
    """Stationary noise, each trial with its own offset, and an ICA of five sources."""
    epochs, rng = simulate().epochs, np.random.default_rng(0)
    data = rng.normal(0, 1e-5, (200, 19, 192)) + rng.normal(0, 2e-5, (200, 19, 1))
    made = mne.EpochsArray(data[:, :8], epochs.copy().pick(range(8)).info, tmin=-0.3)
    ica = plain_ica(with_data(made, rng.laplace(0, 1e-5, made.get_data().shape)), 5)
    return ica, made


def test_all_maps_against_mnes_coefficients(noise):
    ica, epochs = noise
    found = relica.erp_measures(ica, epochs, FREQS, picks=[1])
    sources = ica.get_sources(epochs).get_data()[:, [1]]
    sources -= sources.mean()
    x = mne.time_frequency.tfr_array_morlet(sources, 128, FREQS, FREQS / 2)[:, 0]
    inside = (epochs.times > epochs.tmin + EDGE) & (epochs.times < epochs.tmax - EDGE)
    assert (found.edges == ~inside).all()
    energy, power = np.abs(x.sum(axis=0)) ** 2, (np.abs(x) ** 2).mean(axis=0)
    reference = power[:, inside & (epochs.times <= 0)].mean(axis=1, keepdims=True)
    expected = {
        "direct_energy": energy,
        "energy": energy / energy[:, inside].max(),
        "pic": np.sqrt(energy) / np.abs(x).sum(axis=0),
        "psic": power / power[:, inside].max(),
        "erd": power / reference - 1,
    }
    for name, values in expected.items():
        assert_allclose(found[name].data[0], values, atol=1e-7, rtol=1e-6)
        mean = values[:2, inside & (epochs.times > 0)].mean()
        assert found.table[name][1, "alpha"] == pytest.approx(mean)


@pytest.mark.parametrize("options", [{}, {"n_cycles": 3}, {"decim": 3}])
def test_stationary_noise_shows_no_change(noise, options):
    table = relica.erp_measures(*noise, FREQS, **options).table
    assert (
        abs(table["erd"].mean()) < 0.03 and abs(table["entropy_change"].mean()) < 0.02
    )


def test_the_floor_of_the_relative_entropy_is_as_stated(noise):
    long, short = (
        relica.erp_measures(*noise, FREQS, baseline=(None, stop)).table[
            "relative_entropy"
        ]
        for stop in (0.6, 0.0)
    )
    assert long.mean() == pytest.approx(0.65, abs=0.05) and (short > long).all()


def test_each_frequency_has_its_own_edges(noise):
    with pytest.warns(RuntimeWarning, match="At 8 Hz, all of the baseline"):
        found = relica.erp_measures(*noise, FREQS, n_cycles=7, baseline=(None, -0.05))
    assert_allclose(found.edges.sum(axis=1) / 256, 7 / np.pi / FREQS, atol=1 / 128)
    for name in ("erd", "relative_entropy", "entropy_change"):
        assert (np.isnan(found[name].data).all(axis=(0, 2)) == [1, 0, 0]).all()
    assert found.table.notna().all().all()
    hatched = found.plot(picks=0, measures="erd", show=False).axes[0].collections[1]
    reach = hatched.get_paths()[0].vertices[:, 0].max() - noise[1].tmin
    assert reach == pytest.approx(7 / np.pi / 8, abs=0.01)


def test_a_measure_that_is_zero_selects_nothing(noise):
    induced = relica.erp_measures(*noise, FREQS, induced=True)
    whole = relica.erp_measures(*noise, FREQS, baseline=(None, None))
    for found, name in [(induced, "pic"), (induced, "energy"), (whole, "erd")]:
        with pytest.warns(RuntimeWarning, match="zero by construction"):
            assert found.select_by_measure(name) == {"alpha": [], "beta": []}
        assert found.select_by_measure("psic")["alpha"]
    assert "PIC" not in cells(induced)[0] and "ERD/ERS (%)" not in cells(whole)[0]
    assert shows(induced, "5 components") and shows(whole, "200 trials")
    with pytest.raises(ValueError, match="zero or NaN"):
        induced.pca("pic")


def test_a_loss_of_power_counts_by_its_size(noise):
    found = relica.erp_measures(*noise, FREQS)
    found["erd"].data[:] = np.array([0.1, -0.5, 0.2, 0.3, 0.0])[:, None, None]
    assert found.select_by_measure("erd")["beta"] == [1, 3]
    assert cells(found)[2]["ERD/ERS (%)"] == "-50"
    assert "falls most for component 1 in the alpha band, by 50%" in found._repr_html_()
    bars = found.plot_bands(measures="erd", show=False).axes[0].patches
    assert_allclose([bar.get_height() for bar in bars], [0.1, -0.5, 0.2, 0.3, 0])
    assert [bar.get_facecolor() != bars[0].get_facecolor() for bar in bars] == [
        0,
        1,
        0,
        1,
        0,
    ]


def test_the_pca_leaves_out_the_edges(noise):
    found = relica.erp_measures(*noise, FREQS)
    values = found["psic"].data[:, ~found.edges]
    variance, axes = np.linalg.eigh(np.cov(values))
    _, loadings, shares = found.pca("psic", n_components=2)
    assert_allclose(shares, variance[:-3:-1] / variance.sum())
    assert_allclose(np.abs(loadings), np.abs(axes[:, :-3:-1]), atol=1e-9)
    bars = found.plot_pca("psic", n_components=2, show=False).axes[3].patches
    assert_allclose([bar.get_height() for bar in bars], loadings[1])


def test_correlation_in_a_window(noise):
    ica, epochs = noise
    found, name = relica.erp_measures(ica, epochs, FREQS, decim=2), epochs.ch_names[0]
    part = epochs.copy().crop(0.25, 0.5)
    sources = ica.get_sources(part).get_data().mean(axis=0)
    r = np.abs(np.corrcoef(sources, part.average().data[0])[-1, :-1])
    for threshold in np.r_[r - 1e-6, r + 1e-6]:
        chosen = found.select_by_correlation(
            name, threshold=threshold, tmin=0.25, tmax=0.5
        )
        assert chosen == np.flatnonzero(r > threshold).tolist()
    with pytest.raises(ValueError, match="too few"):
        found.select_by_correlation(name, tmin=3)


def test_the_table_over_subjects(noise):
    """Two components of each subject have an alpha peak, and the third has none."""
    results, latencies = {}, [0.375, 0.5, 0.4375, 0.625, 0.6875, 0.5625]
    for n, latency in enumerate(latencies):
        results[f"s{n}"] = found = relica.erp_measures(
            *noise, FREQS, picks=[0, 1, 2], decim=2
        )
        found["pic"].data[:] = 0
        for row, shift in enumerate((-0.0625, 0.0625)):
            distance = np.abs(found["pic"].times - latency - shift)
            found["pic"].data[row, :2] = np.maximum(1 - distance / 0.25, 0)
    groups = dict(zip(results, "aaabbb", strict=True))
    summary = relica.summarise_subjects(results, groups=groups)
    alpha = summary.table.xs("alpha", level="band")
    assert_allclose(alpha[["latency", "frequency"]], np.c_[latencies, [10] * 6])
    assert summary.table["n_components"].tolist() == [2, 0] * 6
    assert summary.means["latency"]["b", "alpha"] == pytest.approx(0.625)
    welch = stats.ttest_ind(latencies[:3], latencies[3:], equal_var=False).pvalue
    p = summary.compare("a", "b")["latency"]
    assert p["alpha"] == pytest.approx(welch) and np.isnan(p["beta"])
    assert (
        shows(summary, "PIC of 6 subjects")
        and cells(summary)[0]["Latency (ms)"] == "375"
    )
    with pytest.raises(ValueError, match="other frequencies"):
        relica.summarise_subjects(results | {"x": relica.erp_measures(*noise, [10.0])})
    with pytest.raises(ValueError, match="groups lacks s1"):
        relica.summarise_subjects(results, groups={"s0": "a"})
