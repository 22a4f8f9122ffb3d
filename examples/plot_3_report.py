"""
Make a report, and save
=======================

Put the grades in an MNE report, in files and in a BIDS table.
"""

# %%

from pathlib import Path
from tempfile import mkdtemp

import mne
from mne.datasets import eegbci

import mne_relica as relica

mne.set_log_level("warning")
files = eegbci.load_data(2, [3, 4, 7, 8], update_path=False)
raw = relica.read_recording(files).filter(None, 40.0).set_eeg_reference("average")
ica = relica.fit(raw, n_components=12, n_runs="auto", rng=0)
ica.plot_reliability()

# %%
# The section says what to do next. It has a summary, the figures, the table, a card for
# each component, and a methods paragraph for your paper. The result of every other
# analysis has an ``add_to_report`` method.

folder = Path(mkdtemp())
report = mne.Report(title="Subject 2")
relica.add_to_report(report, ica, raw)
relica.match_blinks(ica, raw).add_to_report(report)
page = report.save(folder / "sub-02_report.html", open_browser=False)

# %%
# `Open this report <../_static/sub-02_report.html>`__.
#
# Saving writes the runs beside the FIF file. Colleagues with plain MNE can open that
# file and see the classes.

ica.save(folder / "sub-02_ica.fif")
ica.export_bids(folder / "sub-02_components.tsv")
print(sorted(path.name for path in folder.iterdir()))
print(relica.read_ica(folder / "sub-02_ica.fif"))
print(mne.preprocessing.read_ica(folder / "sub-02_ica.fif").labels_)
