"""
A whole study
=============

Grade every recording of a BIDS data set with one command, and work with the results.
"""

# %%
# We simulate six people, each with two runs and a bad channel in the second. The last
# one's recording is very noisy. With a data set of your own, start at the next step.

import tempfile
from pathlib import Path

import mne
import mne_bids
import numpy as np
import pandas as pd

import mne_relica as relica
from mne_relica.cli import main

mne.set_log_level("warning")
folder = tempfile.TemporaryDirectory()
root, out = Path(folder.name, "study"), Path(folder.name, "grades")
for person, noise in enumerate([0.2, 0.2, 0.3, 0.2, 0.3, 8.0], 1):
    epochs = relica.simulation.simulate_epochs(noise=noise, rng=person).epochs
    for run, part in enumerate([epochs[:50], epochs[50:]], 1):
        raw = mne.io.RawArray(np.hstack(part.get_data()), part.info)
        raw.info["bads"] = ["Cz"] if run == 2 else []
        path = mne_bids.BIDSPath(
            f"{person:02}", task="rest", run=run, datatype="eeg", root=root
        )
        mne_bids.write_raw_bids(
            raw, path, format="BrainVision", allow_preload=True, verbose="error"
        )

# %%
# In a terminal, this is ``mne-relica run study --out grades``. The two other flags keep
# the tutorial quick: leave them out for results that you will report. A person's runs
# are joined, on the channels that are good in both.

command = ["run", str(root), "--out", str(out), "--n-runs=20", "--n-components=10"]
status = main(command)

# %%
# The same command again skips what is finished, so repeat it after an interruption.

status = main(command)

# %%
# ``group_report.html`` has the figures, marks who stands out, and links to each
# person's report. ``group_components.tsv`` has a row for every component.

table = pd.read_csv(out / "group_components.tsv", sep="\t", dtype={"subject": str})
pd.crosstab(table["subject"], table["reliability_class"])

# %%
# In Python, :func:`~mne_relica.group_table` gives such a table of any ICAs.

files = sorted(out.glob("sub-*/eeg/*_ica.fif"))
icas = {file.name.split("_")[0]: relica.read_ica(file) for file in files}
relica.plot_reliability(icas)
relica.group_table(icas).groupby("recording")["qic"].median()

# %%
# An ICA belongs to the data as the command prepared it.
# :func:`~mne_relica.read_recording` gives that data, here to study the class 1
# components of the first person.

raw = relica.read_recording(sorted(root.glob("sub-01/eeg/*_eeg.vhdr")))
ica = icas["sub-01"]
sources = ica.get_sources(raw).pick(ica.labels_["relica/class-1"])
sources.compute_psd(picks="all", fmax=45).plot(picks="all", spatial_colors=False)
folder.cleanup()
