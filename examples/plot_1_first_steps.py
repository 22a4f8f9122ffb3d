"""
First steps
===========

Grade the components of a 64-channel recording, and see which to trust, and save the
result.
"""

# %%
# Prepare the data as for any ICA: positions, a high-pass filter, and epochs with no
# baseline correction. :func:`~mne_relica.read_recording` joins the files, and does the
# first two.

from pathlib import Path
from tempfile import mkdtemp

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(2, [3, 4, 7, 8, 11, 12], update_path=False)
raw = relica.read_recording(files, reference="average")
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
# The quality index (QIc) says how alike a component is across the resamples, from 0
# to 1. Dipolarity is the share of its map that one dipole explains. Class 1, at the
# top right, has both. A hollow marker means that more resamples could still change the
# class.

ica.plot_reliability()

# %%
# Stable does not mean brain. The blink is in class 1, too, and ICLabel tells it from
# the others (this needs the extra ``labels``).

ica.add_labels(epochs)
best = ica.labels_["relica/class-1"]
ica.plot_maps(picks=best)

# %%
# Each resample's map has its own dipole. Their spread shows how well the dipolarity and
# the position repeat; the true source can lie further away.

ica.plot_details(epochs, picks=best[:3])

# %%

ica.plot_dipoles()

# %%
# The clusters
# ------------
# Every point is a component of one resample. A stable component is a tight spot, and
# unstable ones run into each other.

ica.plot_similarity_map()

# %%
# Clean the data
# --------------
# Nothing is removed until you say so. :func:`~mne_relica.suggest_exclude` names the
# likely artefacts, each with its reason.

ica.exclude, reasons = relica.suggest_exclude(ica, epochs)
cleaned = ica.apply(epochs.copy())
reasons

# %%
# Another ICA would have cleaned a little differently. The band shows by how much.

spread = relica.cleaning_spread(ica, epochs.copy().crop(0, 1))
spread.plot()

# %%
# Make a report, and save
# -----------------------
# The report has a card for each component, and a methods paragraph for your paper.
# `Open this report <../_static/sub-02_report.html>`__.

folder = Path(mkdtemp())
report = relica.add_to_report(mne.Report(title="Subject 2"), ica, epochs)
page = report.save(folder / "sub-02_report.html", open_browser=False)

# %%
# The saved file is an ordinary ICA, which colleagues with plain MNE can open too.

ica.save(folder / "sub-02_ica.fif")
relica.read_ica(folder / "sub-02_ica.fif")
