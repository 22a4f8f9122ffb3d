"""
Grade an ICA that you have
==========================

Add grades to a decomposition that you have already labelled, and leave it as it is.
"""

# %%
# Any fitted ICA will do, also one from :func:`mne.preprocessing.read_ica_eeglab`.

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(1, [3, 4, 7, 8], update_path=False)
raw = relica.read_recording(files, reference="average").filter(None, 40.0)

own = mne.preprocessing.ICA(15, method="fastica", random_state=0).fit(raw)
own.exclude = own.find_bads_eog(raw, ch_name="Fpz")[0]

# %%
# Pass the data that it was fitted on. The resamples use its channels, its subspace and
# its method, and continuous data is resampled in blocks of 4 s. The result has the
# same matrices, order and ``exclude``.

ica = relica.fit(raw, ica=own, n_runs=30, rng=0)
ica

# %%
# The quality index ``qic`` says whether the resamples agree with each other, and
# ``match`` whether your component agrees with them. It is stable only if both reach the
# threshold, which is 0.85 for FastICA.

ica.annotations[["reliability_class", "qic", "match", "dipolarity"]]

# %%

ica.plot_maps()

# %%
# The dendrogram of all resamples' components shows which clusters are confused with
# which, and the R-index how well each number of clusters separates them.

ica.plot_dendrogram()

# %%

ica.plot_r_index()

# %%
# Would another algorithm do better?
# ----------------------------------
# :func:`~mne_relica.compare_methods` gives each the same resamples, and pairs their
# components.

comparison = relica.compare_methods(
    raw, ["infomax", "fastica"], n_components=15, n_runs=30, rng=0
)
comparison.plot()
comparison
