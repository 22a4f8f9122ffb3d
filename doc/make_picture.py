"""Draw the README's picture: ``python doc/make_picture.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
from mne.datasets import eegbci

import mne_relica as relica

files = eegbci.load_data(2, [3, 4, 7, 8, 11, 12], update_path=False)
raw = relica.read_recording(files, reference="average")
ica = relica.fit(raw, rng=0).add_labels(raw)

best = ica.labels_["relica/class-1"][:6]
figure = plt.figure(figsize=(11, 5), layout="constrained")
left, right = figure.subfigures(1, 2, width_ratios=(6, 5))
ica.plot_reliability(axes=left.subplots(), show=False)
panels = [right.add_subplot(2, 3, place + 1) for place in range(len(best))]
ica.plot_maps(picks=best, axes=panels, show=False)
figure.savefig(Path(__file__).with_name("result.png"), dpi=90)
