"""
First steps
===========

Grade the components of a 64-channel recording, and see which to trust.
"""

# %%
# Prepare the data as for any ICA: positions, a high-pass filter, and epochs with no
# baseline correction. :func:`~mne_relica.read_recording` does the first two.

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(2, [3, 4, 7, 8, 11, 12], update_path=False)
raw = relica.read_recording(files).set_eeg_reference("average")
events, event_id = mne.events_from_annotations(raw)
epochs = mne.Epochs(raw, events, event_id, 0, 3.99, baseline=None, preload=True)

# %%
# :func:`~mne_relica.fit` decomposes all the trials once, and then resamples of them.
# It finds the rank itself: the average reference has cost one component.

ica = relica.fit(epochs, n_runs=20, rng=0)
ica

# %%
# The grades are a table, with a row for each of MNE's components. :ref:`columns`
# explains them all.

ica.annotations[["reliability_class", "qic", "map_stability", "dipolarity"]].head()

# %%
# Stability and dipolarity
# ------------------------
# Class 1 is at the top right. A hollow marker means that more runs could still
# change the class; ``n_runs="auto"`` goes on until they cannot.

ica.plot_reliability()

# %%
# Stable does not mean brain. The blink is in class 1, too, and ICLabel tells it from
# the others (this needs the extra ``labels``).

ica.add_labels(epochs)
best = ica.labels_["relica/class-1"]
ica.plot_maps(picks=best)

# %%
# Each run's map has its own dipole. Their spread shows how well the dipolarity and the
# position repeat; the true source can lie further away.

ica.plot_details(epochs, picks=best[:3])

# %%

ica.plot_dipoles()

# %%
# The clusters
# ------------
# Every point is a component of one run. A stable component is a tight spot, and
# unstable ones run into each other.

ica.plot_similarity_map()

# %%
# Use it as any ICA
# -----------------
# The thresholds can change with no new run. Nothing is excluded until you say so.

ica.reclassify(qic_threshold=0.9)
ica.plot_qic()
ica.exclude = relica.find_blinks(ica, epochs)[0]
cleaned = ica.apply(epochs.copy())

# %%
# Another ICA would have cleaned a little differently. The band shows by how much.

spread = relica.cleaning_spread(ica, epochs.copy().crop(0, 1))
spread.plot()
