"""Integer formats fill lost dimensions with noise. Weak sources are not that."""

import mne
import numpy as np
import pytest

from mne_relica.whitening import prepare

from ..helpers import as_raw, needs_data, plain_ica, quick, read_real


def _stored(raw, step):
    return mne.io.RawArray(np.round(raw.get_data() / step) * step, raw.info)


AFTERWARDS = [
    lambda raw: raw,
    lambda raw: raw.filter(1.0, None),
    lambda raw: raw.filter(1.0, 30.0).resample(100),
    lambda raw: mne.make_fixed_length_epochs(raw.filter(1.0, None), 1, preload=True),
]


@pytest.fixture
def lossy(epochs):
    raw = as_raw(epochs)
    raw.info["bads"] = ["C3", "Pz"]
    return raw.interpolate_bads(origin=(0, 0, 0.04)).set_eeg_reference()


@pytest.mark.parametrize("change", AFTERWARDS)
@pytest.mark.parametrize("step", [3e-9, 1e-7, 5e-7])
def test_lost_dimensions_are_found(lossy, step, change):
    assert prepare(change(_stored(lossy, step))).n_components == 16


@pytest.mark.parametrize("change", AFTERWARDS)
def test_nothing_is_lost_at_full_rank(epochs, change):
    assert prepare(change(_stored(as_raw(epochs), 1e-7))).n_components == 19


@needs_data
@pytest.mark.parametrize("change", AFTERWARDS)
def test_real_eeg_stored_again(change):
    raw = read_real(2, [3])
    assert prepare(change(raw.copy())).n_components == 63
    raw.info["bads"] = ["T7", "Oz", "F3"]
    raw.interpolate_bads(origin=(0, 0, 0.04)).set_eeg_reference()
    assert prepare(change(_stored(raw, 5e-7))).n_components == 60


@pytest.mark.parametrize("kind", ["bursts", "rhythm", "slow"])
@pytest.mark.parametrize("size", [1e-2, 1e-4])
def test_weak_sources_are_kept(kind, size):
    rng = np.random.default_rng(0)
    weak = {
        "bursts": rng.laplace(size=20000),
        "rhythm": np.sin(np.arange(20000) * 0.6),
        "slow": np.convolve(rng.normal(size=20000), np.hanning(15) / 3, "same"),
    }[kind]
    sources = np.r_[rng.laplace(size=(7, 20000)), [size * weak]]
    mixing = np.linalg.qr(rng.normal(size=(9, 8)))[0] * 1e-5
    raw = mne.io.RawArray(mixing @ sources, mne.create_info(9, 128.0, "eeg"))
    assert prepare(_stored(raw, 1e-6 * size).filter(1.0, None)).n_components == 8


def test_rounding_noise_is_decomposed_only_on_request(lossy):
    raw = _stored(lossy, 1e-7)
    assert "rank 16, and 3 more" in quick(raw, block_duration=2).notes_[0]
    own = plain_ica(raw, 19, "picard", fit_params={"tol": 0.05})
    for options in ({"n_components": 19}, {"ica": own}):
        with pytest.warns(RuntimeWarning, match="n_components=16 or fewer"):
            assert (
                quick(raw, block_duration=2, **options).settings_["n_components"] == 19
            )
