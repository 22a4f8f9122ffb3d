"""The spectral model: its likelihood, its bands, and its place in the product."""

import joblib
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.fft import dct
from scipy.linalg import expm
from scipy.optimize import minimize_scalar
from scipy.stats import multivariate_t

import mne_relica as relica
from mne_relica.base import Notes, unit_rows
from mne_relica.cli import main
from mne_relica.solvers import Resample, SpectralEngine, choose_algorithm
from mne_relica.solvers._bands import Bands
from mne_relica.solvers._blocks import NU, BlockSample, transform
from mne_relica.solvers._numba import compiled
from mne_relica.whitening import Whitened, prepare

from ..helpers import as_raw, correlation, meg_info, needs_data, quick, read_real

PEAKS = (6, 10, 16, 25)


def gaussian(n=6, seconds=120, sfreq=128.0, seed=0, info=None):
    """Mix Gaussian rhythms, which no histogram tells apart, with white sources."""
    rng = np.random.default_rng(seed)
    freqs = np.fft.rfftfreq(int(seconds * sfreq), 1 / sfreq)
    gains = np.ones((n, len(freqs)))
    gains[: len(PEAKS)] += 6 * np.exp(-(((freqs - np.c_[[*PEAKS]]) / 2) ** 2))
    sources = np.fft.irfft(
        gains * np.fft.rfft(rng.normal(size=(n, 2 * len(freqs) - 2)))
    )
    info = info or mne.create_info(n, sfreq, "ecog")
    mixing = 1e-6 * rng.normal(size=(info["nchan"], n))
    raw = mne.io.RawArray(mixing @ sources, info).filter(1.0, None)
    return raw, mixing[:, : len(PEAKS)].T


def spectral(inst, **options):
    return quick(inst, method="spectral", **options)


def assert_found(ica, maps):
    """Each rhythm is a stable component with the true map."""
    r = correlation(maps, (ica.pre_whitener_ * ica.get_components())[: maps.shape[1]].T)
    assert r.max(axis=1).min() > 0.99
    assert ica.annotations["stable"][r.argmax(axis=1)].all()


def bands_of(inst, **params):
    algorithm = choose_algorithm("spectral", params, "auto", None, Notes())
    return algorithm.suited_to(prepare(inst), Notes()).bands


def unstated(raw):
    info = mne.create_info(raw.ch_names, raw.info["sfreq"], "ecog")
    return mne.io.RawArray(raw.get_data(), info)


@pytest.fixture(scope="module")
def rhythms():
    return gaussian()


@pytest.fixture(scope="module")
def found(rhythms):
    return spectral(rhythms[0])


@pytest.fixture(scope="module")
def small():
    """Three sources whose power changes between 60 trials of 32 samples."""
    rng = np.random.default_rng(0)
    trials = rng.normal(size=(60, 32, 3)) * np.exp(0.7 * rng.normal(size=(60, 1, 3)))
    data = np.c_[trials.reshape(-1, 3), np.ones(1920)].astype(np.float32)
    whitened = Whitened(data, np.full(60, 32), 32.0)
    return whitened, transform(whitened, Bands(16, 32.0, (0, 3, 8, 16), ()))


def test_the_loss_is_that_of_scipys_student_t(small):
    (whitened, blocks), rng = small, np.random.default_rng(1)
    weights = rng.integers(3, size=120)
    windows = np.repeat(whitened.data[:, :3].reshape(120, 16, 3), weights, axis=0)

    def cost(y):  # for each coefficient, at the best scale
        def at(log_scale):
            shape = np.exp(log_scale) * np.eye(y.shape[1])
            return -multivariate_t(shape=shape, df=NU).logpdf(y).mean() / y.shape[1]

        return minimize_scalar(at).fun

    differences = []
    for unmixing in rng.normal(size=(3, 3, 3)):
        y = dct(windows @ unmixing.T, axis=1, norm="ortho")
        bands = np.split(y, [3, 8], axis=1)
        costs = [[cost(band[..., i]) for i in range(3)] for band in bands]
        expected = np.average(costs, axis=0, weights=np.sqrt([3, 5, 8]))
        energy = BlockSample(blocks, weights).statistics(unmixing).energy
        differences.append(energy - expected)
    assert np.ptp(differences) < 1e-5  # up to a constant


def test_the_gradient_is_that_of_the_loss(small):
    sample = BlockSample(small[1], np.arange(120) % 3)
    unmixing = np.random.default_rng(0).normal(size=(3, 3))
    score = sample.statistics(unmixing).score
    for step in 3e-3 * np.eye(9).reshape(9, 3, 3):
        up, down = (sample.statistics(expm(s) @ unmixing).energy for s in (step, -step))
        assert (up - down).sum() / 6e-3 == pytest.approx(score[step > 0][0], abs=1e-3)


@pytest.mark.parametrize(("n", "n_trials"), [(2, 9), (9, 51), (24, 130), (33, 97)])
def test_numbas_pass_is_numpys_also_with_silence_and_spikes(n, n_trials):
    pytest.importorskip("numba")
    assert compiled("fused_band") is not None
    rng = np.random.default_rng(n)
    trials = rng.normal(size=(n_trials, 16, n + 1))
    trials *= np.exp(rng.normal(size=(n_trials, 1, n + 1)))
    trials[1], trials[2] = 0, 300 * trials[2]
    data = trials.reshape(-1, n + 1).astype(np.float32)
    whitened = Whitened(data, np.full(n_trials, 16), 32.0)
    blocks = transform(whitened, Bands(16, 32.0, (0, 3, 8, 16), ()))
    for weights in (
        np.ones(n_trials, int),
        np.r_[1, 1, 2, rng.poisson(1, n_trials - 3)],
    ):
        samples = [BlockSample(blocks, weights, numba=x) for x in (False, True)]
        for size in (1, 1e-3, 1e3):  # the scales start far from their optimum
            unmixing = size * rng.normal(size=(n, n))
            plain, fused = (x.statistics(unmixing, curvature=True) for x in samples)
            for name, value in vars(plain).items():
                limit = 1e-4 * np.abs(value).max()
                assert_allclose(getattr(fused, name), value, atol=limit, err_msg=name)
            fresh = BlockSample(blocks, weights).statistics(unmixing)
            assert_allclose(fused.energy, fresh.energy, atol=1e-5)


@pytest.mark.parametrize("n_sources", [2, 16])
def test_a_newton_step_predicts_the_optimum_of_a_resample(
    small, n_sources, monkeypatch
):
    monkeypatch.setattr("mne_relica.solvers._spectral._SOURCES", n_sources)
    monkeypatch.setattr("mne_relica.solvers._spectral._WINDOWS", 7 * n_sources**2)
    (whitened, blocks), rng = small, np.random.default_rng(0)
    engine = SpectralEngine(blocks, 1e-5, 200)

    def solve(counts, start):
        resample = Resample(whitened.data, whitened.lengths, counts, 32.0)
        return unit_rows(engine(resample, start, rng).unmixing)

    newton = engine.expand(60, solve(np.full(60, 20), np.eye(3)), 2)
    counts = 20 + rng.integers(-3, 4, size=(4, 60))
    for drawn, step in zip(counts, newton.steps(newton.moments(counts)), strict=True):
        real = solve(drawn, newton.rows)
        error = np.linalg.norm(unit_rows(expm(step) @ newton.rows) - real)
        assert error < 0.05 * np.linalg.norm(newton.rows - real)


def test_it_finds_gaussian_rhythms_that_infomax_cannot(rhythms, found):
    assert_found(found, rhythms[1])
    assert found.annotations["stable"].sum() == len(PEAKS) and not found.notes_[1:]
    assert not quick(rhythms[0], verbose="error").annotations["stable"].any()


def _with_breaks(raw):
    raw.annotations.append([10, 10.9, 50], [0.7, 5, 0], ["bad", "bad", "edge"])
    raw[:, 1400:2000] = 1.0
    return raw


def _trials(raw, seconds):
    return mne.make_fixed_length_epochs(raw, seconds, preload=True)


def _with_hum(raw):
    """Add hum of 96% of the variance, whose two patterns get two more channels."""
    spare = mne.create_info(["a", "b"], raw.info["sfreq"], "ecog")
    noise = 1e-8 * np.random.default_rng(1).normal(size=(2, raw.n_times))
    raw.add_channels([mne.io.RawArray(noise, spare)], force_update_info=True)
    waves = np.array([f(2 * np.pi * 49.97 * raw.times) for f in (np.sin, np.cos)])
    raw[:] = (
        raw.get_data() + 3e-5 * np.random.default_rng(0).normal(size=(8, 2)) @ waves
    )
    return raw


@pytest.mark.filterwarnings("ignore:Mains hum")
@pytest.mark.parametrize(
    ("change", "options"),
    [
        (_with_breaks, {}),
        (_with_hum, {}),
        (lambda raw: _trials(raw, 0.7), {}),
        (
            lambda raw: [
                _trials(raw.copy().crop(0, 60), 0.8),
                _trials(raw.crop(60), 3),
            ],
            {},
        ),
        (lambda raw: raw.filter(None, 28), {"decim": 2}),
        (lambda raw: raw.filter(4, 30), {}),
        (lambda raw: raw, {"approximate": True}),
        (lambda raw: raw, {"n_runs": "auto", "max_runs": 40}),
        (
            lambda raw: raw,
            {"fit_params": {"bands": [1, 8, 13, 20, np.inf], "window": 1}},
        ),
    ],
)
def test_it_works_on_data_of_any_shape(rhythms, change, options):
    assert_found(spectral(change(rhythms[0].copy()), **options), rhythms[1])


def test_mixed_sensor_types_and_fewer_components():
    raw, maps = gaussian(info=meg_info(10))
    size = np.where(np.array(raw.get_channel_types()) == "mag", 1e-7, 1e-5)
    noise = 1e-7 * np.random.default_rng(0).normal(size=(len(size), raw.n_times))
    raw[:] = size[:, None] * (raw.get_data() + noise)
    assert_found(spectral(raw, n_components=6, dipoles=False), maps * size)


def test_the_sampling_rate_does_not_matter(rhythms, found):
    fast = spectral(unstated(rhythms[0].copy().resample(1000)), verbose="error")
    assert fast.fit_params["bands"][1:] == found.fit_params["bands"][1:]
    stable = found.annotations["stable"]
    r = correlation(found.get_components().T, fast.get_components().T)[stable]
    assert r.max(axis=1).min() > 0.9999
    qic = fast.annotations["qic"][r.argmax(axis=1)]
    assert_allclose(qic, found.annotations["qic"][stable], atol=2e-3)


@pytest.mark.parametrize("method", ["fir", "iir"])
@pytest.mark.parametrize(("low", "high"), [(None, 20), (None, 30), (8, 30), (13, None)])
def test_the_bands_follow_a_filter_whether_stated_or_not(rhythms, low, high, method):
    raw = rhythms[0].copy().filter(low, high, method=method)
    stated, edges = bands_of(raw).edges, bands_of(unstated(raw)).edges
    assert (stated[0], stated[-1]) == (low or 1, high or 45)
    # An IIR filter has taken three quarters of the power at its stated cut-off.
    assert 0.7 * (low or 0) <= edges[0] <= 1.05 * (low or 1)
    assert 0.9 * (high or 45) <= edges[-1] <= 1.1 * (high or 45)


def test_hum_gets_a_band_and_components_of_its_own(rhythms):
    raw = _with_hum(gaussian(n=6)[0])
    assert bands_of(raw).lines == (50,) and bands_of(rhythms[0]).lines == ()
    sources = spectral(raw, n_runs=2, verbose="error").get_sources(raw)
    power = sources.compute_psd(picks="all", n_fft=256).get_data()
    assert (power[:, 98:103].sum(axis=1) / power.sum(axis=1) > 0.1).sum() == 2


@pytest.mark.parametrize(
    ("change", "options", "text"),
    [
        (lambda raw: _trials(raw, 0.1), {}, "trials last 0.1 s"),
        (lambda raw: raw.resample(8), {}, "too narrow.*8 Hz.*method='infomax'"),
        (lambda raw: _trials(raw, 0.5)[:2], {}, "1 s of data are too short"),
        (None, {"fit_params": {"bands": [70, 80, 90]}}, "too narrow"),
        (None, {"fit_params": {"bands": [8, 4, 13]}}, "rising edges"),
        (None, {"fit_params": {"bands": [(1, 4), (4, 8), (8, 13)]}}, "rising edges"),
        (None, {"fit_params": {"bands": [1, np.nan, 8]}}, "rising edges"),
        (None, {"fit_params": {"window": 0}}, "above 0"),
        (None, {"fit_params": {"extended": True}}, "does not know"),
        (None, {"resample": "points"}, "whole stretches"),
        (None, {"solver": "mne"}, "MNE has no spectral"),
    ],
)
def test_what_it_cannot_do_is_refused(rhythms, no_runs, change, options, text):
    inst = change(rhythms[0].copy()) if change else rhythms[0]
    with pytest.raises(ValueError, match=text):
        spectral(inst, verbose="error", **options)


def test_the_file_and_the_report_name_the_model(rhythms, found, tmp_path):
    raw, edges = rhythms[0], [1, 4, 8, 13, 20, 30, 45]
    found.save(path := tmp_path / "a-ica.fif")
    plain, back = mne.preprocessing.read_ica(path), relica.read_ica(path)
    assert plain.method == back.settings_["method"] == "spectral"
    assert plain.fit_params["bands"] == back.settings_["fit_params"]["bands"] == edges
    cleaned = [ica.apply(raw.copy(), exclude=[0]).get_data() for ica in (plain, found)]
    assert_allclose(*cleaned, atol=1e-11)
    html = "".join(relica.add_to_report(mne.Report(), back).html)
    assert (
        "decomposed by the spectral model" in html and "not itself a published" in html
    )
    assert "edges 1, 4, 8, 13, 20, 30, 45 Hz" in html and "Infomax" not in html
    for ica in (plain, back):  # grading again takes the model from the ICA
        again = quick(raw, ica=ica)
        assert again.settings_["fit_params"] == found.settings_["fit_params"]
        assert again.annotations["stable"].equals(found.annotations["stable"])
    with pytest.raises(ValueError, match="relica.fit again"):
        back.fit(raw)


def test_checkpoints_and_workers_change_nothing(rhythms, found, tmp_path):
    from distributed import Client

    options = {"processes": False, "n_workers": 1, "dashboard_address": "127.0.0.1:0"}
    spectral(rhythms[0], n_runs=5, n_jobs=2, checkpoint=tmp_path, verbose="error")
    with Client(**options), joblib.parallel_config("dask"):
        ica = spectral(rhythms[0], n_jobs=None, checkpoint=tmp_path)
    assert_frame_equal(ica.annotations, found.annotations, check_exact=True)
    with pytest.raises(ValueError, match="other method or fit_params"):
        spectral(rhythms[0], checkpoint=tmp_path, fit_params={"window": 1})


def test_the_related_analyses_take_it(rhythms):
    epochs, options = (
        _trials(rhythms[0], 2),
        {"n_jobs": 1, "rng": 0, "verbose": "error"},
    )
    own = options | {"method": "spectral"}
    assert (relica.split_half(epochs, **own).table["min_correlation"] > 0.98).sum() >= 4
    chosen = relica.select_n_components(epochs, [5, 6], n_runs=4, **own)
    assert chosen.table["mean_qic"].max() > 0.9
    curve = relica.learning_curve(epochs, [60], variations="both", n_runs=8, **own)
    assert curve.table["n_stable"].item() >= 4
    both = relica.compare_methods(epochs, ["infomax", "spectral"], n_runs=8, **options)
    assert both.table["median_qic"].diff()["spectral"] > 0.1


def test_the_command_takes_it(epochs, tmp_path, capsys):
    as_raw(epochs).save(path := tmp_path / "a_raw.fif")
    command = [
        "run",
        str(path),
        "--n-runs",
        "4",
        "--n-components",
        "5",
        "--n-jobs",
        "1",
    ]
    assert main([*command, "--out", str(tmp_path / "a"), "--qic-threshold", "1"]) == 0
    assert "--method spectral" in capsys.readouterr().out
    assert main([*command, "--out", str(tmp_path / "b"), "--method", "spectral"]) == 0
    ica = relica.read_study(tmp_path / "b").read_ica("a_raw")
    assert ica.method == "spectral" and len(ica.labels_["relica/class-1"]) == 4


def test_a_direction_of_the_background_is_named(rhythms):
    raw = rhythms[0].copy()
    slow = np.cumsum(np.random.default_rng(0).normal(size=raw.n_times))
    raw[0] = raw.get_data([0]) + 2e-5 * mne.filter.filter_data(slow, 128, 1, None)
    ica = spectral(raw)
    (note,) = (note for note in ica.notes_ if "background" in note)
    own = correlation(np.eye(6)[:1], ica.get_components().T).argmax()
    assert f"no peak in the spectrum of component {own}, and" in note


@needs_data
def test_an_ordinary_recording_gets_brain_sources_and_loses_its_blinks():
    raw = read_real(7, [3, 4, 7]).notch_filter(60)
    icas = [quick(raw, method=m, n_components=30) for m in ("infomax", "spectral")]
    few, many = (ica.annotations["stable"].sum() for ica in icas)
    assert many >= 2 * few and many >= 10
    assert relica.match_blinks(icas[1], raw).left < 0.15
