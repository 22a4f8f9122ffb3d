"""
Components across recordings
============================

Find the components that come back in every recording of one person.
"""

# %%
# Four parts of one person's recording stand in for four days. Each gets its own ICA.

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
raws, icas = [], []
for first in (3, 6, 9, 12):
    files = eegbci.load_data(1, range(first, first + 3), update_path=False)
    raw = relica.read_recording(files, reference="average").filter(None, 35.0)
    raws.append(raw)
    icas.append(relica.fit(raw, n_components=15, decim=2, n_runs=20, rng=0))

relica.plot_reliability({f"Session {n}": ica for n, ica in enumerate(icas)})

# %%
# We cluster the first three. ``icc`` is the mean correlation of the maps inside a
# cluster, and ``occ`` that with all other maps. A cluster is ``stable`` if it
# survives resampling the recordings, and is tighter than chance.

clusters = relica.cluster_sessions(icas[:3], raws[:3])
clusters

# %%
# A class 3 component that recurs in other recordings deserves more trust than its
# class says. ``classes=[1]`` would search among class 1 alone.

clusters.plot(1)
clusters.table.head(9)

# %%
# A brain-computer interface has to find its component again on a new day.

clusters.find(icas[3])
