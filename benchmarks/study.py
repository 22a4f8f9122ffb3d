"""Peak memory of the commands on a BIDS data set, as the people grow."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import mne_bids
import numpy as np
import pandas as pd
from common import main, show

import mne_relica as relica

FLAGS = ("--n-runs", "15", "--n-components", "6", "--n-jobs", "1")
# The peak that wait4 gives would start from that of this process.
_MEASURED = """from mne_relica.cli import main
assert main() == 0
print(open("/proc/self/status").read())"""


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
    call = [sys.executable, "-c", _MEASURED, *arguments]
    lines = subprocess.check_output(call, text=True).splitlines()
    return int(next(x for x in lines if x.startswith("VmHWM")).split()[1]) / 1e3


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


def long_recording():
    """Give each command 10 and 30 minutes of 64 channels, to part the fixed cost."""
    peaks, sizes = [], []
    for minutes in (10, 30):
        sim = relica.simulation.simulate_epochs(
            n_channels=64, n_trials=30 * minutes, sfreq=250.0, rng=0
        )
        raw = mne.io.RawArray(np.hstack(sim.epochs.get_data()), sim.epochs.info)
        sizes.append(8e-6 * 64 * raw.n_times)
        with TemporaryDirectory() as name:
            raw.save(file := Path(name, "a_raw.fif"))
            del sim, raw
            out, quick = (
                Path(name, "out"),
                ("--n-runs", "2", "--n-jobs", "1", "--no-report"),
            )
            flags = (
                "--method",
                "spectral",
                "--labels",
                "--find-bads",
                "--reference",
                "average",
            )
            row = {"run": command("run", file, "--out", out, *quick, *flags)}
            table = next(out.glob("*_components.tsv"))
            table.write_text(table.read_text().replace("\tgood\t", "\tbad\t", 3))
            for words in (
                ["mark"],
                ["clean"],
                ["clean", "--targeted"],
                ["export", "--to", "eeglab"],
            ):
                row[" ".join(words)] = command(*words, out, "--no-report")
            peaks.append(pd.Series(row | {"report": command("report", out)}))
    copies = (peaks[1] - peaks[0]) / (sizes[1] - sizes[0])
    show(
        "Peak memory",
        pd.DataFrame({"copies": copies, "fixed MB": peaks[0] - copies * sizes[0]}),
    )


if __name__ == "__main__":
    main(memory, long_recording)
