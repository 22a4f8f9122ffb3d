"""What a fit does to the process that it runs in, and what it may take."""

import threading

import mne
import pytest

from mne_relica.base import working
from mne_relica.base._limits import _room_in_cgroups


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
