"""
From recordings to clean data
=============================

Grade, mark and clean a BIDS study with three commands, and check the result.
"""

# %%
# First we write some recordings as a BIDS data set, just as they were recorded. If you
# have a data set of your own, start at the next step. To be quick we take six minutes
# of two people. The manual's figures come from twelve minutes (BIDS runs 3, 4, 7, 8, 11
# and 12) of eight people (1, 2 and 6 to 11).

import subprocess
import sys
from pathlib import Path
from tempfile import mkdtemp

import matplotlib.pyplot as plt
import mne
import mne_bids
import numpy as np
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
folder = Path(mkdtemp())
for subject in (2, 7):
    for run in (3, 4, 7):
        (file,) = eegbci.load_data(subject, [run], update_path=False)
        path = mne_bids.BIDSPath(
            f"{subject:02}",
            task="motor",
            run=run,
            datatype="eeg",
            root=folder / "study",
        )
        mne_bids.write_raw_bids(mne.io.read_raw_edf(file), path, verbose="error")


def terminal(line):
    """Run a command in that folder, as you would in a terminal."""
    words = [sys.executable, "-m", "mne_relica", *line.split()[1:]]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, check=True)
    print(done.stdout.replace(str(folder), "."))


# %%
# Grade
# -----
# Each person's BIDS runs are joined for one ICA. ``--labels`` adds ICLabel's opinion of
# each component, and ICLabel expects the average reference. Leave ``--n-runs`` out for
# a result that you will report.

terminal(
    "mne-relica run study --out out --method spectral --labels --reference average "
    "--notch 60 --n-runs 15"
)

# %%
# Mark
# ----
# ``mark`` writes its suggestions and their reasons into each recording's table. At this
# point ``mne-relica review out`` would open a page on which you can overrule them.

terminal("mne-relica mark out")

# %%
# Clean
# -----

terminal("mne-relica clean out")

# %%
# Check the result
# ----------------
# Each BIDS run has become one FIF file. We compare it with the recording, prepared in
# the same way. The high-pass filter was only for the ICA, so neither has it.

name = "sub-07/eeg/sub-07_task-motor_run-3"
before = relica.read_recording(
    folder / f"study/{name}_eeg.edf", highpass=0, notch=60, reference="average"
)
after = mne.io.read_raw_fif(folder / f"out/{name}_desc-clean_eeg.fif")
events = [mne.events_from_annotations(raw)[0] for raw in (before, after)]
print("The events are the same:", np.array_equal(*events))

# %%
# The blinks are gone from the forehead, and the alpha rhythm stays over the back of the
# head.

figure, (left, right) = plt.subplots(1, 2, figsize=(11, 3.5), layout="constrained")
for label, raw in (("Before", before), ("After", after)):
    front, times = raw.get_data("Fp1", tmax=20, units="uV", return_times=True)
    left.plot(times, front[0], linewidth=0.7, label=label)
    spectrum = raw.compute_psd(picks="Oz", fmin=2, fmax=30, n_fft=320)
    right.semilogy(spectrum.freqs, 1e12 * spectrum.get_data()[0])
left.set(title="Fp1", xlabel="Time (s)", ylabel="µV")
right.set(title="Oz", xlabel="Frequency (Hz)", ylabel="µV²/Hz")
left.legend()
