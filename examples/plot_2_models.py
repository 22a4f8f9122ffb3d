"""
Infomax or the spectral model?
==============================

Grade one ordinary recording with both models, and compare what they find.
"""

# %%
# Both models get the same twelve minutes of EEG.

import matplotlib.pyplot as plt
import mne
import pandas as pd
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(7, [3, 4, 7, 8, 11, 12], update_path=False)
raw = relica.read_recording(files, notch=60, reference="average")
icas = {
    method: relica.fit(raw, method=method, n_runs=15, rng=0).add_labels(raw)
    for method in ("infomax", "spectral")
}

# %%
# Infomax leaves most components below the threshold of the quality index (QIc). The
# spectral model also uses each source's spectrum, and so tells far more of them apart.

figure = plt.figure(figsize=(11, 5), layout="constrained")
for half, (method, ica) in zip(figure.subfigures(1, 2), icas.items(), strict=True):
    ica.plot_reliability(axes=half.subplots(), show=False)
    half.suptitle(method, fontweight="bold")

# %%
# Stable components include muscles and blinks. These are the labels of class 1, whose
# components are both stable and dipolar.

best = relica.group_table(icas).query("reliability_class == 1")
pd.crosstab(best["label"], best["recording"])

# %%
# The class 1 maps of Infomax:

icas["infomax"].plot_maps(picks=icas["infomax"].labels_["relica/class-1"])

# %%
# And those of the spectral model. Before you choose it, read :ref:`what it loses
# <spectral-losses>`.

icas["spectral"].plot_maps(picks=icas["spectral"].labels_["relica/class-1"])
