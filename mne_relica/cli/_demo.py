"""``mne-relica demo``: the grades and the cleaning, each beside the truth."""

from pathlib import Path
from tempfile import mkdtemp
from typing import Any

import mne
import numpy as np
from scipy.signal import windows

from .._fit import fit
from ..io import check_targets, make_folder
from ..recordings import channel_positions
from ..report import add_to_report
from ..simulation import simulate_epochs
from ..study import Files, Progress, auto_all, read_study

_DEAD = "C4"
_NOISY = "P3"
_MOVEMENT = (50.0, 52.0)  # s


def demo(console: Progress, out: Path | None, overwrite: bool) -> None:
    """Grade a simulation, and then spoil it and clean it."""
    files = Files.of(out or Path(mkdtemp(prefix="relica-demo-")), "demo")
    make_folder(folder := files.ica.parent)
    check_targets([*files, folder / "spoilt_raw.fif"], overwrite)
    simulation = simulate_epochs(n_dipolar=5, n_channels=19, n_trials=60, rng=0)
    console.say(repr(simulation))
    ica = fit(simulation.epochs, n_components=12, n_runs=40, n_jobs=1, rng=0)
    paired, grades = simulation.match(ica), ica.annotations
    truth = simulation.truth.set_index(paired["component"]).reindex(grades.index)
    error = 1000 * np.linalg.norm(
        grades[["x", "y", "z"]] - truth[["x", "y", "z"]], axis=1
    )
    rows = grades[["reliability_class", "qic", "dipolarity"]].round(3)
    rows.insert(0, "truth", truth["kind"].fillna("noise"))
    rows = rows.assign(error_mm=error.round(1)).reset_index()
    print(rows.to_string(index=False, na_rep=""))
    console.say(repr(ica))
    ica.save(files.ica, overwrite=True)
    ica.export_bids(files.table, overwrite=True)
    page = add_to_report(mne.Report(title="mne-relica demo"), ica, simulation.epochs)
    page.save(files.report, open_browser=False, overwrite=True)
    _clean(simulation.epochs, folder, console)
    console.say(f"Report: {files.report}")


def _spoil(true: Any) -> Any:
    """Add blinks, hum, a movement, and a dead and a noisy channel."""
    raw, rng, times = true.copy(), np.random.default_rng(0), true.times
    data, ahead = raw.get_data(), channel_positions(raw.info)[:, 1]
    pulses = rng.random(len(times)) < 0.3 / raw.info["sfreq"]
    blinks = np.convolve(pulses, windows.hann(40), "same").clip(0, 1)
    data += 150e-6 * np.outer(np.exp((ahead - ahead.max()) / 0.03), blinks)
    data += 20e-6 * np.outer(rng.random(len(data)), np.sin(2 * np.pi * 50 * times))
    is_moving = (times >= _MOVEMENT[0]) & (times < _MOVEMENT[1])
    data += 600e-6 * rng.normal(size=data.shape) * is_moving
    data[raw.ch_names.index(_DEAD)] = 0
    data[raw.ch_names.index(_NOISY)] = rng.normal(0, 100e-6, len(times))
    raw[:] = data
    return raw


def _clean(epochs: Any, folder: Path, console: Progress) -> None:
    true = mne.io.RawArray(np.hstack(epochs.get_data()), epochs.info, verbose="error")
    (spoilt := _spoil(true)).save(file := folder / "spoilt_raw.fif", overwrite=True)
    console.say(
        f"The same EEG gets blinks, hum at 50 Hz, a dead {_DEAD}, a noisy {_NOISY} "
        f"and a movement at {_MOVEMENT[0]:g} s. Now: mne-relica auto {file}"
    )
    # ICLabel knows real EEG only.
    auto_all([file], out := folder / "auto", console, labels=False, n_jobs=1)
    cleaned = mne.io.read_raw(out / read_study(out).quality["file"][0], verbose="error")
    is_kept = np.isfinite(cleaned.get_data([0], reject_by_annotation="nan")[0])
    signals = [raw.get_data()[:, is_kept] for raw in (true, spoilt, cleaned)]
    truth, before, after = (x - x.mean(axis=0) for x in signals)
    errors = [
        np.linalg.norm(x - truth) / np.linalg.norm(truth) for x in (before, after)
    ]
    console.say(
        f"Outside the {1 - is_kept.mean():.0%} of the time that is marked as bad, the "
        "error was {:.2f} times the true EEG, and is now {:.2f}.".format(*errors)
    )
