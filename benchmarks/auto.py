"""``auto`` and ``find_bads`` beside their peers.

python benchmarks/auto.py [truth] [planted] [alpha] [hands] [erp] [speed] [clinic]
"""

import shutil
import tracemalloc
import warnings
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
import peers
from common import DATA, PEOPLE, main, show, timed
from joblib import Parallel, delayed
from pyprep import NoisyChannels
from scipy.signal import welch
from spoil import EVERYTHING, EYES_MUSCLE_HUM, error_and_loss, spoil

import mne_relica as relica

CALM = (
    "HS2EC",
    "HS8EC",
    "HS14EC",
    "HS20EC",
    "MDDS13EC",
)  # the limits were set on these
OTHERS = ("HS6EC", "MDDS2EC", "MDDS15EC")
CLINIC = sorted(path.stem[:-2] for path in DATA.glob("rest/*EC.edf"))
METHODS = (peers.auto, peers.plain, peers.prep, peers.autoreject, peers.asr)
CASES = {"nothing": (), "eyes, muscle, hum": EYES_MUSCLE_HUM, "everything": EVERYTHING}


def each(function, *choices):
    """Return a row for each combination, from all cores."""

    def quietly(arguments):
        warnings.simplefilter("ignore")
        with mne.use_log_level("error"):
            return function(*arguments)

    return pd.DataFrame(Parallel(-1)(delayed(quietly)(x) for x in product(*choices)))


def as_recorded(paths):
    """Return the scalp's channels, named and placed, and not filtered."""
    return relica.read_recording(paths, highpass=0, verbose="error").pick("eeg")


def read_calm(name):
    """Return a resting recording without its hum and its ends."""
    raw = as_recorded(DATA / f"rest/{name}.edf").set_annotations(None).notch_filter(50)
    return mne.io.RawArray(raw.get_data(tmin=3, tmax=raw.times[-1] - 3), raw.info)


def read_hands(subject):
    """Return the six minutes in which a person moves the left or the right hand."""
    names = (f"S{subject:03}R{run:02}.edf" for run in (3, 7, 11))
    return as_recorded([next(DATA.rglob(name)) for name in names])


def _truth(name, case, method):
    calm, seed = read_calm(name), (CALM + OTHERS).index(name)
    error, lost = error_and_loss(method(spoil(calm, CASES[case], seed), 50), calm)
    return {"case": case, "method": method.__name__, "error": error, "lost": lost}


def truth():
    """Add known artefacts to calm EEG, with another seed for each person."""
    for title, people, methods in (
        ("five", CALM, METHODS),
        ("others", OTHERS, METHODS[:1]),
    ):
        rows = each(_truth, people, CASES, methods)
        show(f"Medians of the {title}", rows.groupby(["case", "method"]).median())


def _planted(person):
    raw = read_hands(person).crop(0, 120) if person in PEOPLE else read_calm(person)
    rng, sfreq = (
        np.random.default_rng(raw.n_times + sum(str(person).encode())),
        raw.info["sfreq"],
    )

    def noise(size):
        wave = mne.filter.filter_data(rng.normal(size=raw.n_times), sfreq, 1, 20)
        return size * wave / wave.std()

    faults = {
        "flat": lambda x: noise(3e-7),
        "noisy": lambda x: x + noise(50e-6),
        "unrelated": lambda x: noise(x.std()),
        "gain of 5": lambda x: 5 * x,
        "gain of 0.2": lambda x: 0.2 * x,
        "drops out": lambda x: x * (raw.times < raw.times[-1] / 2),
    }
    before = set(relica.find_bads(raw).channels["name"])
    good, row = sorted(set(raw.ch_names) - before), {"channels": len(raw.ch_names)}
    row["flagged as recorded"], false = len(before) / len(raw.ch_names), []
    for fault, change in faults.items():
        chosen = rng.choice(good, 2, replace=False).tolist()
        bads = set(
            relica.find_bads(raw.copy().apply_function(change, chosen)).channels["name"]
        )
        row[fault] = len(bads & set(chosen)) / 2
        false.append(len(bads - before - set(chosen)) / (len(good) - 2))
    return row | {
        "all": np.mean([row[x] for x in faults]),
        "newly flagged": np.mean(false),
    }


def planted():
    """Spoil two channels at a time, in six ways."""
    rows = each(_planted, [*(f"{name}EO" for name in CLINIC), *PEOPLE])
    show("Shares of channels", rows.groupby("channels").mean().T)


def _log_power(epochs, names, band):
    freqs, power = welch(
        epochs.get_data(names),
        epochs.info["sfreq"],
        nperseg=round(epochs.info["sfreq"]),
    )
    return 10 * np.log10(
        power[..., (freqs >= band[0]) & (freqs <= band[1])].mean(axis=2)
    )


def _contrast(first, second):
    """Return the difference of the means in dB, and in standard deviations."""
    difference = first.mean() - second.mean()
    return {
        "dB": difference,
        "d": difference / np.sqrt((first.var() + second.var()) / 2),
    }


def _alpha(person, method):
    parts = [
        as_recorded(DATA / f"rest/{person}{x}.edf").crop(0, 100) for x in ("EC", "EO")
    ]
    raw = method(mne.concatenate_raws(parts), 50)
    epochs = mne.make_fixed_length_epochs(raw, 2, preload=True)
    power = _log_power(epochs, ["O1", "O2"], (8, 13)).mean(axis=1)
    is_closed = epochs.events[:, 0] < raw.n_times / 2
    return {"method": method.__name__} | _contrast(power[is_closed], power[~is_closed])


def alpha():
    """Compare occipital alpha with eyes closed and open."""
    rows = each(_alpha, CLINIC, (peers.filtered, *METHODS))
    show("Eyes closed less open, mean of ten people", rows.groupby("method").mean())


def _class_1_brain(ica):
    return (
        (ica.annotations["reliability_class"] == 1)
        & (ica.annotations["label"] == "brain")
    ).sum()


def _hands(subject, method):
    raw, row = read_hands(subject), {"method": method.__name__}
    if method is peers.auto:
        raw, ica = relica.auto_clean(raw, n_jobs=1, verbose="error")
        row["class 1 brain"] = _class_1_brain(ica)
    else:
        raw = method(raw, 60)
    if method is peers.filtered:
        ica = relica.fit(raw, method="spectral", n_runs="auto", n_jobs=1, rng=0)
        row["class 1 brain"] = _class_1_brain(ica.add_labels(raw))
    events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
    epochs = mne.Epochs(raw, events, tmin=0.5, tmax=3.5, baseline=None, preload=True)
    sides, is_left = (
        -np.diff(_log_power(epochs, ["C3", "C4"], (8, 13)))[:, 0],
        epochs.events[:, 2] == 1,
    )
    return row | _contrast(sides[is_left], sides[~is_left]) | {"trials": len(epochs)}


def hands():
    """Compare mu at C3 less C4 between the left and the right hand."""
    rows = each(_hands, PEOPLE, (peers.filtered, *METHODS))
    show("Left less right, mean of eight people", rows.groupby("method").mean())


def _erp(method):
    raw = method(as_recorded(DATA / "eeglab/eeglab_data.set"), 60)
    raw = raw.filter(1, 30) if method is peers.auto else raw.filter(None, 30)
    events, _ = mne.events_from_annotations(raw, {"square": 1})
    epochs = mne.Epochs(raw, events, tmin=-0.2, tmax=0.6, preload=True)
    trials = 1e6 * epochs.get_data(tmin=0.25, tmax=0.5)
    size, noise = trials.mean(axis=0), trials.std(axis=0) / np.sqrt(len(trials))
    size, noise = (np.sqrt(np.square(x).mean()) for x in (size, noise))
    return {
        "method": method.__name__,
        "µV": size,
        "SNR": size / noise,
        "trials": len(trials),
    }


def erp():
    """Measure the ERP of EEGLAB's tutorial data from 250 to 500 ms, at all channels."""
    show(
        "The ERP and its ratio to the standard error",
        each(_erp, (peers.filtered, *METHODS)),
    )


def speed():
    """Time find_bads beside pyprep, and trace its memory on an hour of 64 channels."""
    raw = read_hands(8)
    theirs = timed(
        lambda: NoisyChannels(raw, random_state=0).find_all_bads(ransac=True)
    )[0]
    ours = timed(relica.find_bads, raw)[0]
    hour = mne.io.RawArray(data := np.tile(raw.get_data(), 10), raw.info)
    tracemalloc.start()
    relica.find_bads(hour)
    memory = tracemalloc.get_traced_memory()[1] / data.nbytes
    tracemalloc.stop()
    show(
        "find_bads",
        [{"s": ours, "times as fast": theirs / ours, "extra memory": memory}],
    )


def clinic():
    """Give the clinic's files to auto as a study, and count the verdicts."""
    with TemporaryDirectory() as name:
        root, out = Path(name, "raw"), Path(name, "out")
        for person, task in product(CLINIC, ("EC", "EO")):
            (folder := root / f"sub-{person}/eeg").mkdir(parents=True, exist_ok=True)
            shutil.copy(
                DATA / f"rest/{person}{task}.edf",
                folder / f"sub-{person}_task-{task}_eeg.edf",
            )
        quality = relica.auto_study(root, out, report=False, verbose="error").quality
        for row in quality.itertuples():
            data = mne.io.read_raw(out / row.file).get_data(
                "eeg", reject_by_annotation="omit"
            )
            quality.loc[row.Index, "µV"] = 1e6 * np.abs(data).max()
    show(
        "Largest unmarked value", quality.groupby("verdict")["µV"].agg(["size", "max"])
    )


if __name__ == "__main__":
    main(truth, planted, alpha, hands, erp, speed, clinic)
