"""
Remove blinks, and check the removal
====================================

Find the blink components with no EOG channel, and measure what removing them costs.
"""

# %%

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")


def read(runs):
    """Return BIDS runs of subject 1, ready for ICA."""
    files = eegbci.load_data(1, runs, update_path=False)
    return relica.read_recording(files, reference="average").filter(None, 40.0)


raw = read([3, 4])
ica = mne.preprocessing.ICA(20, random_state=0).fit(raw)

# %%
# The template comes from the recording's own blinks. A blink component has to match
# it, be slow, and be far stronger during the blinks than between them. ``share`` is
# its part of the mean blink, and ``left`` what stays after the removal.

matches = relica.match_blinks(ica, raw)
matches.plot()
print(f"{matches.left:.0%} of the mean blink is left")
matches

# %%
# :func:`~mne_relica.find_blinks` gives the same answer in MNE's form, and labels it.

blinks, scores = relica.find_blinks(ica, raw)
ica.plot_overlay(raw, exclude=blinks, start=10.0, stop=25.0)

# %%
# Does brain activity go with it?
# -------------------------------
# With real blinks nobody knows what was beneath them. So add simulated ones to data
# that has none, here a minute with closed eyes, and compare after cleaning. The
# score has to beat ``uncleaned``, that of doing nothing.

evaluation = relica.evaluate_blink_removal(
    read([2]), amplitude=200e-6, n_components=25, tolerance=[0.95, 0.9, 0.85], rng=0
)
evaluation.plot()
evaluation

# %%
# The mean hides that the frontal channels gain most. Only one component follows the
# added blinks, though the maps of others resemble the template.

evaluation.plot_correlations()
