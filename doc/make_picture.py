"""Draw the README's pictures: ``python doc/make_picture.py``."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from mne.datasets import eegbci

import mne_relica as relica


def cleaning():
    """Draw ten seconds of an ordinary recording, before and after auto_clean."""
    files = eegbci.load_data(7, [3], update_path=False)
    before = relica.read_recording(files, highpass=0)
    after = relica.auto_clean(before, n_runs=15)[0]
    names = ["Fp1", "F7", "F3", "T7", "C3", "P3", "O1"]
    figure, panels = plt.subplots(
        1, 2, figsize=(11, 3.6), layout="constrained", sharey=True
    )
    shown = {
        "As recorded, against the average": before.set_eeg_reference(),
        "After auto": after,
    }
    offsets = -150 * np.arange(len(names))
    for ax, (title, raw) in zip(panels, shown.items(), strict=True):
        data, times = raw.get_data(
            names, tmin=20, tmax=30, units="uV", return_times=True
        )
        ax.plot(times, data.T - np.median(data, axis=1) + offsets, "k", linewidth=0.6)
        ax.set(title=title, xlabel="Time (s)", yticks=offsets, yticklabels=names)
    panels[0].set_ylabel("150 µV apart")
    figure.savefig(Path(__file__).with_name("cleaning.png"), dpi=90)


def grades():
    """Draw the grades of a good recording, and its maps of class 1."""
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


if __name__ == "__main__":
    cleaning()
    grades()
