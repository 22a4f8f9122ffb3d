"""The few costly fits, shared by all tests."""

import gc

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
from threadpoolctl import threadpool_limits

from .helpers import as_raw, quick, simulate

plt.switch_backend("agg")
mne.set_log_level("warning")


@pytest.fixture(autouse=True, scope="session")
def _one_thread():
    with threadpool_limits(1):
        yield


@pytest.fixture(autouse=True, scope="module")
def _quick_collections():
    """Keep the objects of all imports out of each later garbage collection."""
    gc.collect()
    gc.freeze()


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def sim():
    """Five known sources on 19 channels. Tests must not change it."""
    return simulate()


@pytest.fixture
def epochs(sim):
    """Give a copy of the simulated epochs."""
    return sim.epochs.copy()


@pytest.fixture(scope="session")
def _graded(sim):
    return quick(sim.epochs, n_runs=20)


@pytest.fixture
def ica(_graded):
    """Give a copy of the simulation's graded ICA."""
    return _graded.copy()


@pytest.fixture
def no_runs(monkeypatch):
    """Fail the test if a decomposition starts."""
    monkeypatch.setattr(
        "mne_relica.stability.Job.solve", lambda *_: pytest.fail("A run started")
    )


@pytest.fixture
def recorded(epochs):
    """Return the simulation with odd names, no positions and no filter."""
    spellings = ["{}.", "EEG {}-REF", "{}"]
    names = [
        spellings[n % 3].format(name.upper()) for n, name in enumerate(epochs.ch_names)
    ]
    data = as_raw(epochs).get_data()
    info = mne.create_info([*names, "HEOG", "EKG"], 128.0, "eeg")
    return mne.io.RawArray(np.r_[data, data[:2]], info)


@pytest.fixture(autouse=True)
def _log_level_is_put_back():
    """Fail the test that changes it, since above "warning" MNE gives no warnings."""
    before = mne.utils.logger.level
    yield
    after = mne.set_log_level(before, return_old_level=True)
    assert after == before
