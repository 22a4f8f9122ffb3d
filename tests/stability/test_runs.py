"""Checkpoints and clusters of workers give the answer of a plain call."""

import os
import signal
import subprocess
import sys
import threading
import time

import joblib
import mne
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

from mne_relica.stability import Job

from ..helpers import quick, with_data


@pytest.fixture
def started(monkeypatch):
    """List the runs that start, and raise Ctrl-C at those in its ``stop``."""

    class Started(list):
        stop = ()

    runs, solve = Started(), Job.solve

    def watched(job, run):
        if run in runs.stop:
            raise KeyboardInterrupt
        runs.append(run)
        return solve(job, run)

    monkeypatch.setattr(Job, "solve", watched)
    return runs


def test_resume_and_extend(epochs, ica, tmp_path, started):
    started.stop = (6,)
    with pytest.raises(KeyboardInterrupt):
        quick(epochs, checkpoint=tmp_path)
    started.stop = ()
    quick(epochs, checkpoint=tmp_path, rng=None)
    resumed = quick(epochs, checkpoint=tmp_path, n_runs=20)
    assert started == list(range(-1, 20))
    assert_frame_equal(resumed.annotations, ica.annotations, check_exact=True)

    (tmp_path / "run-0003.npz").write_bytes(b"PK")
    with pytest.warns(RuntimeWarning, match="computed again"):
        mended = quick(epochs, checkpoint=tmp_path, n_runs=20)
    assert "computed again" in mended.notes_[0]
    assert_frame_equal(mended.annotations, ica.annotations, check_exact=True)


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGKILL")
def test_resume_after_a_kill(epochs, ica, tmp_path):
    code = "from tests.helpers import *; import sys; "
    code += "quick(simulate().epochs, n_runs=999, checkpoint=sys.argv[1])"
    root = os.path.dirname(os.path.dirname(os.path.dirname(__file__)))
    with subprocess.Popen([sys.executable, "-c", code, tmp_path], cwd=root) as process:
        while process.poll() is None and not (tmp_path / "run-0005.npz").exists():
            time.sleep(0.02)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    resumed = quick(epochs, checkpoint=tmp_path, n_runs=20)
    assert_frame_equal(resumed.annotations, ica.annotations)


@pytest.mark.filterwarnings("ignore:No average EEG reference")
def test_another_jobs_checkpoint_is_refused(epochs, tmp_path):
    base = {"n_components": 5, "checkpoint": tmp_path}
    quick(epochs, **base)
    data = epochs.get_data()
    data[7, 3, 100] *= 1.001
    noise = mne.Covariance(np.arange(1.0, 20), epochs.ch_names, [], [], 1)
    for inst, options, cause in [
        (with_data(epochs, data), {}, "data"),
        (epochs, {"rng": 1}, "rng"),
        (epochs, {"n_components": 6}, "n_components"),
        (epochs, {"fit_params": {"extended": True}}, "method or fit_params"),
        (epochs, {"solver": "mne"}, "solver"),
        (epochs, {"resample": "points"}, "resample"),
        (epochs, {"init": "fixed"}, "init"),
        (epochs, {"noise_cov": noise}, "whitening"),
    ]:
        with pytest.raises(ValueError, match=f"made with other {cause}"):
            quick(inst, **base | options)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.slowtest
def test_a_dask_cluster_that_loses_a_worker(epochs, ica, tmp_path):
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "dashboard_address": "127.0.0.1:0",
    }
    with (
        distributed.LocalCluster(
            host="127.0.0.1", silence_logs=50, **options
        ) as cluster,
        distributed.Client(cluster) as client,
        joblib.parallel_config(backend="dask"),
    ):
        victim, done, seen = (
            next(iter(client.run(os.getpid).values())),
            threading.Event(),
            {},
        )

        def kill():
            while not done.wait(0.01):
                if len(list(tmp_path.glob("run-*.npz"))) >= 3:
                    held = client.who_has()
                    os.kill(
                        victim,
                        signal.SIGTERM if sys.platform == "win32" else signal.SIGKILL,
                    )
                    seen.update(held)
                    return

        killer = threading.Thread(target=kill)
        killer.start()
        try:
            result = quick(epochs, n_runs=20, n_jobs=None, checkpoint=tmp_path)
        finally:
            done.set()
            killer.join()
    assert [len(seen[key]) for key in seen if "identity" in str(key)] == [
        2
    ]  # sent once each
    assert_frame_equal(result.annotations, ica.annotations, check_exact=True)


def test_a_back_end_that_cannot_stream_still_saves_on_the_way(
    epochs, tmp_path, started
):
    class Batched(joblib.parallel.ThreadingBackend):
        supports_return_generator = False

    started.stop = (9,)
    with joblib.parallel_config(backend=Batched()), pytest.raises(KeyboardInterrupt):
        quick(epochs, n_components=5, n_jobs=2, checkpoint=tmp_path)
    assert len(list(tmp_path.glob("run-*.npz"))) >= 8


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_an_adaptive_cluster_with_no_worker_gets_the_runs(epochs):
    distributed = pytest.importorskip("distributed")

    def method(data, rng):
        distributed.get_worker()  # fails anywhere else
        return np.eye(len(data))

    options = {"n_workers": 0, "processes": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(silence_logs=50, **options) as cluster:
        cluster.adapt(minimum=0, maximum=1, interval="50ms", wait_count=1000)
        with distributed.Client(cluster), joblib.parallel_config(backend="dask"):
            ica = quick(epochs, n_components=3, method=method, n_jobs=None)
    assert ica.n_runs_ == 15


def test_a_fit_inside_a_dask_task_needs_no_spare_thread(epochs):
    from distributed import Client

    def grade(data):
        with joblib.parallel_config("dask"):
            return quick(data, n_components=3, n_jobs=None).n_runs_

    options = {"processes": False, "dashboard_address": "127.0.0.1:0"}
    with Client(n_workers=1, threads_per_worker=1, **options) as client:
        assert client.submit(grade, epochs).result(timeout=90) == 15
