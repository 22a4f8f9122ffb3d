"""What a fit does to the process that it runs in, and what it may take."""

import os
import subprocess
import sys
import threading

import mne
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from mne_relica.base import Workers, provide_numba_cache, working
from mne_relica.base._limits import _room_in_cgroups
from mne_relica.base._logging import one_thread


@pytest.mark.parametrize("verbose", [None, "error"])
def test_threads_that_overlap_put_the_log_level_back(verbose):
    entered, may_leave = threading.Event(), threading.Event()

    def second():
        with working(verbose), mne.use_log_level("critical"):
            entered.set()
            may_leave.wait(30)

    before, thread = mne.utils.logger.level, threading.Thread(target=second)
    with working(verbose), mne.use_log_level("critical"):
        thread.start()
        assert entered.wait(30)
    may_leave.set()
    thread.join()
    assert mne.utils.logger.level == before


@pytest.mark.parametrize(
    ("line", "folder", "names"),
    [
        ("0::/slurm/job/step", "", ("memory.max", "memory.current", "inactive_file")),
        (
            "4:cpu,memory:/slurm/job/step",
            "memory",
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ),
    ],
)
def test_the_limit_of_a_job_above_the_process_counts(tmp_path, line, folder, names):
    job = tmp_path / folder / "slurm" / "job"
    (job / "step").mkdir(parents=True)
    (job / "step" / names[0]).write_text("max\n")
    (job / names[0]).write_text("4000\n")
    (job / names[1]).write_text("1500\n")
    (job / "memory.stat").write_text(f"anon 1000\n{names[2]} 500\n")
    (tmp_path / "own").write_text(f"1:name=systemd:/elsewhere\n{line}\n")
    assert list(_room_in_cgroups(tmp_path / "own", tmp_path)) == [3000]


def blas_threads():
    return {library["num_threads"] for library in threadpool_info()}


def test_two_threads_share_the_limit_on_blas():
    with threadpool_limits(2):
        before, first, second = blas_threads(), one_thread(), one_thread()
        first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
        assert blas_threads() == {1}
        second.__exit__(None, None, None)
        assert blas_threads() == before


def test_slurm_limits_the_cores(monkeypatch):
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "1")
    assert Workers(max, 0, None).n_jobs == Workers(max, 0, -1).n_jobs == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_workers_end_with_their_parent():
    code = """if True:
        import os, time
        from mne_relica.base import Workers
        task = lambda shared, item: (print(os.getpid(), flush=True), time.sleep(60))
        list(Workers(task, None, 2).map([0, 1]))"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as parent:
        assert all(parent.stdout.readline() for _ in range(2))
        parent.terminate()
        parent.communicate(timeout=20)  # the pipe closes once no worker holds it


def test_numba_gets_a_folder_where_none_can_be_written(monkeypatch):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(os, "access", lambda *_: False)
    provide_numba_cache()
    assert os.path.isdir(os.environ["NUMBA_CACHE_DIR"])
