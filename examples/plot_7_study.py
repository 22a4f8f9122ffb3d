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
# In a terminal, the next step is ``mne-relica run study --out grades``. The two options
# keep the tutorial quick: leave them out for results that you will report. A person's
# BIDS runs are joined, on the channels that are good in both.

study = relica.grade_study(root, out, n_runs=20, n_components=10, verbose=True)

# %%
# The same call again skips what is finished, so repeat it after an interruption.

study = relica.grade_study(root, out, n_runs=20, n_components=10, verbose=True)

# %%
# ``group_report.html`` has the figures, marks who stands out, and links to each
# person's report. ``study.table`` has a row for every component.

table = study.table
pd.crosstab(table["recording"], table["reliability_class"])

# %%
# :func:`~mne_relica.read_study` opens the folder again on another day.

study = relica.read_study(out)
relica.plot_reliability({name: study.read_ica(name) for name in study.names})

# %%
# An ICA belongs to the data as it was prepared for grading.
# :meth:`~mne_relica.Study.read_data` gives that data, here to study the class 1
# components of the first person.

raw, ica = study.read_data("sub-01_task-rest"), study.read_ica("sub-01_task-rest")
sources = ica.get_sources(raw).pick(ica.labels_["relica/class-1"])
sources.compute_psd(picks="all", fmax=45).plot(picks="all", spatial_colors=False)
folder.cleanup()
