"""
From a folder to a figure
=========================

Clean eight people, find their mu rhythm, and test whether it tells the hands apart.
"""

# %%
# We write six minutes of each person as a BIDS data set. If you have one of your own,
# start at the next step. The people move the left hand (``T1``) or the right (``T2``).

from pathlib import Path
from tempfile import mkdtemp

import mne
import mne_bids
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("error")
folder = Path(mkdtemp())
for subject in (1, 2, 6, 7, 8, 9, 10, 11):
    for run in (3, 7, 11):
        (file,) = eegbci.load_data(subject, [run], update_path=False)
        names = {"task": "motor", "run": run, "datatype": "eeg"}
        path = mne_bids.BIDSPath(f"{subject:02}", root=folder / "study", **names)
        mne_bids.write_raw_bids(mne.io.read_raw_edf(file), path)

# %%
# This is the whole analysis. It takes some minutes. Leave ``n_runs`` out for a result
# that you will report.

study = relica.auto_study(folder / "study", folder / "out", n_runs=15, report=False)
source = study.find_source("C3", band=(8, 13))
measure = study.measure(source, "power", conditions=["T1", "T2"], band=(8, 13))
contrast = measure.compare("T2", "T1")
print(contrast.sentence)
contrast.plot()

# %%
# Always look at what was chosen. A mu rhythm has a smooth map over one hand area, and a
# peak near 10 Hz.

print(source)
source.plot()
