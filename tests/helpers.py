"""Data and short cuts that the tests share."""

import os
from functools import cache
from pathlib import Path

import mne
import numpy as np
import pytest
from mne.datasets import eegbci

import mne_relica as relica
from mne_relica.recordings import standard_montage

DATA = Path(os.environ.get("RELICA_DATA", Path(__file__).parents[2] / "shared/data"))
needs_data = pytest.mark.skipif(
    not DATA.is_dir() and not os.environ.get("CI"), reason="RELICA_DATA is not there"
)
SHELLS = {
    "relative_radii": np.array([71, 72, 79, 85]) / 85,
    "sigmas": (0.33, 1, 0.0042, 0.33),
}
TRUE_CLASSES = [1, 1, 1, 1, 2]


def simulate(**options):
    """Simulate a small recording: four dipolar sources and one that is not."""
    small = {"n_dipolar": 4, "n_non_dipolar": 1, "n_channels": 19, "n_trials": 30}
    return relica.simulation.simulate_epochs(
        **small | {"noise": 0.1, "rng": 0} | options
    )


def quick(inst, **options):
    """Fit with the fewest runs that give no warning."""
    return relica.fit(inst, **{"n_runs": 15, "rng": 0, "n_jobs": 1} | options)


def plain_ica(inst, n_components=None, method="fastica", **options):
    """Fit MNE's own ICA."""
    ica = mne.preprocessing.ICA(n_components, method=method, **options)
    ica.random_state = ica.rng = 0
    return ica.fit(inst, verbose="error")


def with_data(epochs, data):
    """Return other data under the same info."""
    return mne.EpochsArray(data, epochs.info.copy(), tmin=epochs.tmin, proj=False)


def as_raw(epochs):
    """Join the trials."""
    return mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info.copy())


def correlation(first, second):
    """Return |r| of every row with every row."""
    return np.abs(np.corrcoef(first, second)[: len(first), len(first) :])


def sources_of(ica, epochs):
    """Return components x samples, by MNE's own routine."""
    return np.hstack(ica.get_sources(epochs).get_data())


def true_components(ica, epochs, sources):
    """Return the component that has each true source's time course."""
    r = correlation(np.hstack(sources), sources_of(ica, epochs))
    assert r.max(axis=1).min() > 0.95
    return r.argmax(axis=1)


def assert_true_classes(ica, epochs, sim, expected=TRUE_CLASSES):
    """Check that the sources have their classes, and that nothing else is stable."""
    table = ica.annotations
    found = true_components(ica, epochs, sim.sources)
    assert table["reliability_class"][found].tolist() == expected
    assert table["stable"].sum() == len(expected)


@cache
def sphere_model():
    """Return the paper's shells as MNE makes them, which takes seconds."""
    return mne.make_sphere_model((0, 0.01, 0.04), 0.095, **SHELLS)


def forward_fields(info, sphere, positions):
    """Return MNE's lead field as sources x 3 x channels."""
    normals = np.tile([0.0, 0, 1], (len(positions), 1))
    space = mne.setup_volume_source_space(pos={"rr": positions, "nn": normals})
    eeg = "eeg" in info.get_channel_types()
    kinds = {"eeg": eeg, "meg": not eeg}
    forward = mne.make_forward_solution(info, None, space, sphere, **kinds)
    rows = [forward["sol"]["row_names"].index(name) for name in info["ch_names"]]
    return forward["sol"]["data"][rows].T.reshape(len(positions), 3, -1)


def meg_info(step=1):
    """Return Neuromag's sensors around a head, or every few triplets of them."""
    if not hasattr(mne.channels, "read_meg_canonical_info"):
        pytest.skip("This MNE has no canonical sensors")
    source = mne.channels.read_meg_canonical_info("neuromag")
    picks = np.arange(306).reshape(-1, 3)[::step].ravel()
    names = [source["ch_names"][pick] for pick in picks]
    info = mne.create_info(names, 128.0, source.get_channel_types(picks))
    for channel, pick in zip(info["chs"], picks, strict=True):
        channel.update({key: source["chs"][pick][key] for key in ("loc", "coil_type")})
    to_head = np.eye(4)
    to_head[2, 3] = 0.04
    info["dev_head_t"] = mne.transforms.Transform("meg", "head", to_head)
    return info


def edf_path(subject, run):
    """Return a file of the motor imagery data, without the means to download it."""
    return next((DATA / "mne").rglob(f"S{subject:03}R{run:02}.edf"))


def read_real(subject, runs):
    """Return runs of the motor imagery data, ready for ICA."""
    raw = mne.concatenate_raws(
        [mne.io.read_raw_edf(edf_path(subject, run)) for run in runs]
    )
    eegbci.standardize(raw.load_data())
    return raw.set_montage(standard_montage()).filter(1.0, None).set_eeg_reference()


def whole_numbers():
    """Return epochs that are the same to the last bit on any machine."""
    rng = np.random.RandomState(0)
    sources = rng.randint(-9, 10, (20, 3, 100)) * rng.randint(0, 4, (20, 3, 100)) ** 2
    data = np.array([[3, 1, 0], [1, 2, 1], [0, -1, 4]]) @ sources / 2**20
    return mne.EpochsArray(data, mne.create_info(3, 100.0, "ecog"))
