"""
The same source in several people
=================================

Cluster the components of eight people, and follow their mu rhythm during movement.
"""

# %%
# We write twelve minutes of each person as a BIDS data set, and grade it with the
# spectral model. That takes a few minutes.

from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import mne
import mne_bids
import numpy as np
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
folder, runs = Path(mkdtemp()), [3, 4, 7, 8, 11, 12]
for subject in (1, 2, 6, 7, 8, 9, 10, 11):
    files = eegbci.load_data(subject, runs, update_path=False)
    for run, file in zip(runs, files, strict=True):
        path = mne_bids.BIDSPath(
            f"{subject:02}",
            task="motor",
            run=run,
            datatype="eeg",
            root=folder / "study",
        )
        mne_bids.write_raw_bids(mne.io.read_raw_edf(file), path, verbose="error")
study = relica.grade_study(
    folder / "study",
    folder / "out",
    method="spectral",
    approximate=True,
    reference="average",
    notch=60,
    verbose="error",
)

# %%
# Find the clusters
# -----------------
# A cluster is ``stable`` if it comes back when the people are resampled, and is tighter
# than chance. Eight people are few for that, so most clusters here are only hints.

clusters = study.cluster()
clusters.summary[["n_people", "stability", "p_chance", "stable", "x", "y", "z"]].round(
    3
)

# %%
# We saved time by leaving out the labels, so the blinks are clustered too. With
# ``labels=True``, or after ``study.mark()``, artefacts are left out. The cluster
# furthest back is the occipital alpha rhythm.

clusters.plot(clusters.summary["y"].idxmin())

# %%
# The mu rhythm
# -------------
# We take the cluster that is nearest to either hand area of the motor cortex. We choose
# it by its place, and not by the effect that we want to see. With so few people its
# place alone could be chance, so a paper would need more of them.

places = clusters.summary[["x", "y", "z"]].assign(x=clusters.summary["x"].abs())
mu = ((places - [0.038, -0.022, 0.056]) ** 2).sum(axis=1).idxmin()
clusters.plot(mu)

# %%
# The table names each member's recording and component. From there on it is plain MNE.
# The people rest (``T0``), or move or imagine moving a hand (``T1`` and ``T2``).

figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
changes = []
for member in clusters.table.query("cluster == @mu").itertuples():
    ica, raw = study.read_ica(member.name), study.read_data(member.name)
    source = ica.get_sources(raw).pick([member.component])
    epochs = mne.Epochs(source, event_id=["T1", "T2"], tmin=-2, tmax=4, baseline=None)
    power = epochs.compute_tfr("morlet", np.arange(8, 14), picks="all", average=True)
    power.apply_baseline((-1.5, 0), "percent").crop(-1.5, 3.5)
    changes.append(100 * power.data[0].mean(axis=0))
    ax.plot(power.times, changes[-1], linewidth=0.8, label=member.name[:6])
ax.plot(power.times, np.mean(changes, axis=0), "k", linewidth=2.5, label="Mean")
ax.axhline(0, color="0.6", linewidth=0.8)
ax.set(xlabel="Time from the cue to move (s)", ylabel="Change of 8 to 13 Hz power (%)")
ax.legend(ncols=3)
