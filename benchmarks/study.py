"""Peak memory of the commands on a BIDS data set, as the people grow."""

import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import mne_bids
import numpy as np
from common import main, show

import mne_relica as relica

FLAGS = ("--n-runs", "15", "--n-components", "6", "--n-jobs", "1")


def write_study(root, n_people):
    """Simulate four minutes of 32 channels at 256 Hz for each person: 16 MB."""
    for person in range(n_people):
        epochs = relica.simulation.simulate_epochs(
            n_dipolar=4, n_non_dipolar=1, n_trials=120, sfreq=256.0, rng=person
        ).epochs
        raw = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, verbose=False)
        path = mne_bids.BIDSPath(f"{person:02}", task="rest", datatype="eeg", root=root)
        mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )


def command(*arguments):
    """Run the command in a process of its own, and return its peak in MB (Linux)."""
    call = [sys.executable, "-m", "mne_relica", *arguments]
    with subprocess.Popen(call, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit("The command failed.")
    return usage.ru_maxrss / 1e3


def memory():
    """Grade and clean 4 people and 20."""
    rows = []
    with TemporaryDirectory() as name:
        write_study(root := Path(name, "raw"), 20)
        for n_people in (4, 20):
            people, out = (
                [f"{n:02}" for n in range(n_people)],
                Path(name, str(n_people)),
            )
            row = {
                "run": command("run", root, "--out", out, "--subjects", *people, *FLAGS)
            }
            for table in out.glob("sub-*/eeg/*_components.tsv"):
                table.write_text(table.read_text().replace("\tgood\t", "\tbad\t", 1))
            rows.append({"people": n_people} | row | {"clean": command("clean", out)})
    show("Peak memory in MB", rows)


if __name__ == "__main__":
    main(memory)
