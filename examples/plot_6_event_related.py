"""
Event-related analysis
======================

Find a stable mu component, and see what it does when the subject moves.
"""

# %%
# The subject rests, or moves or imagines moving. We keep the mu and beta bands.

import mne
import numpy as np
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(1, range(3, 15), update_path=False)
raw = relica.read_recording(files, highpass=0, reference="average").filter(7.0, 30.0)
events, _ = mne.events_from_annotations(raw, {"T0": 1, "T1": 2, "T2": 2})
epochs = mne.Epochs(
    raw,
    events,
    {"rest": 1, "move": 2},
    -1.5,
    2.5,
    baseline=None,
    decim=2,
    verbose="error",
).load_data()

# %%
# How many components, and enough trials?
# ---------------------------------------
# The rule of Artoni et al. (2012) takes the most stable number among those that explain
# enough variance and in which most resamples have the same components.

selection = relica.select_n_components(
    epochs, [3, 4, 6, 8, 10], n_runs=15, method="infomax", rng=0
)
selection.plot()
selection

# %%
# That suits a few large components. The mu rhythm is small, so we take 15. If the
# learning curve still rises at its end, more trials would give more stable
# components. Random starts alone would make a short recording look good.

curve = relica.learning_curve(epochs, [30, 100, 340], n_components=15, n_runs=15, rng=0)
curve.plot()

# %%
# The classes, and a second opinion
# ---------------------------------
# Several components lie close to the default quality index (QIc) of 0.95, the mu rhythm
# among them, so we ask for 0.9.
#
# The split-half test needs only two more decompositions. It is more lenient, so
# read its lowest correlation too.

ica = relica.fit(epochs, n_components=15, n_runs=40, qic_threshold=0.9, rng=0)
halves = relica.split_half(epochs, ica=ica, rng=0)
halves.plot()
ica.annotations[["reliability_class", "qic"]].join(
    halves.table[["reliable", "min_correlation"]]
)

# %%
# Desynchronisation
# -----------------
# Of the class 1 components, we take the one that loses most power in the mu band.

best = ica.labels_["relica/class-1"]
measures = relica.erp_measures(
    ica, epochs["move"], np.arange(8, 28, 2), baseline=(-1.2, 0), decim=2
)
change = measures.band_table({"mu": (10, 14)})["erd"].droplevel("band")
mu = change[best].idxmin()
print(f"Component {mu} changes by {change[mu]:.0%}")
ica.plot_details(epochs, picks=mu)

# %%
# After a brief rise its power falls, with little phase locking. Each measure is an
# :class:`~mne.time_frequency.AverageTFR`, so MNE's own plots and statistics apply.
# In the hatched edges the wavelets run past the epoch, so no summary uses them.

measures.plot(picks=mu, measures=["erd", "psic", "pic"])

# %%
# The band diagram sets all components side by side, whatever their class.

measures.plot_bands(measures=["erd", "pic"])

# %%
# Averages over the resamples
# ---------------------------
# Each thin line is one resample's average. The contrast's interval comes from the
# trials, so it does not shrink as resamples are added. Expect it to exclude zero at 5%
# of the times by chance. The p-value of a paired t-test across resamples is far too
# small.

early = epochs.copy().crop(-0.2, 0.8)
templates = relica.activity_templates(ica, early, picks=best)
templates.plot(picks=mu)
templates
