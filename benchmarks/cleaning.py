"""The eight people as BIDS, from ``run`` to ``clean``, with the commands alone."""

import subprocess
import sys
import time
from functools import cache
from pathlib import Path
from tempfile import mkdtemp

import mne
import mne_bids
import numpy as np
import pandas as pd
from common import DATA, PEOPLE, RUNS, checkpoint, main, show, timed
from mne.datasets import eegbci
from scipy.signal import find_peaks

import mne_relica as relica

FLAGS = ("--labels", "--reference", "average", "--notch", "60")


def command(*words):
    """Run one command, and return its seconds."""
    call = [sys.executable, "-m", "mne_relica", *map(str, words)]
    return timed(subprocess.run, call, check=True, stdout=subprocess.DEVNULL)[0]


@cache
def data_set():
    """Write the recordings as they are into a BIDS folder."""
    root = checkpoint("bids") or Path(mkdtemp(), "bids")
    for subject in () if root.exists() else PEOPLE:
        files = eegbci.load_data(subject, RUNS[2], path=DATA / "mne", update_path=False)
        for run, file in zip(RUNS[2], files, strict=True):
            raw = mne.io.read_raw_edf(file)
            raw.info["line_freq"] = 60
            name = {"task": "motor", "run": run, "datatype": "eeg", "root": root}
            mne_bids.write_raw_bids(raw, mne_bids.BIDSPath(f"{subject:02}", **name))
    return root


def graded(method, *flags):
    """Return the output folder of all eight, and the seconds that it took."""
    out = data_set().with_name(f"out-{method}")
    return out, command(
        "run", data_set(), "--out", out, "--method", method, *FLAGS, *flags
    )


def _measure(raw, blinks):
    """Return the blinks' height at Fp1 and the alpha power at Oz, in µV and µV²."""
    front = raw.copy().pick("Fp1").filter(1, 10).get_data(units="uV")[0]
    alpha = raw.compute_psd(picks="Oz", fmin=8, fmax=13, n_fft=320).get_data().mean()
    return np.median(front[blinks]), 5e12 * alpha


def cleaned_by_auto():
    """Return the output folder of ``auto`` for all eight, with 40 resamples."""
    out = data_set().with_name("out-auto")
    command("auto", data_set(), "--out", out, "--n-runs", 40, "--no-report")
    return out


def _left_by(out):
    """Return what the marks of a study leave of the blinks and of alpha."""
    study, rows = relica.read_study(out), {}
    for name in study.names:
        ica, raw = study.read_ica(name), study.read_data(name)
        front = raw.copy().pick("Fp1").filter(1, 10).get_data(units="uV")[0]
        peaks = find_peaks(front, 80, distance=80)[0]
        (height, alpha), table = _measure(raw, peaks), ica.annotations
        is_brain = table["reliability_class"].isin([1]) & (table["label"] == "brain")
        rows[name] = {"class 1 brain": is_brain.sum(), "marked": len(ica.exclude)}
        for how, targeted in (("whole", False), ("targeted", True)):
            left, kept = _measure(ica.apply(raw.copy(), targeted=targeted), peaks)
            rows[name] |= {
                f"blinks, {how}": left / height,
                f"alpha, {how}": kept / alpha,
            }
    return pd.DataFrame.from_dict(rows, orient="index")


def blinks():
    """Take the suggestions of ``mark`` after ``run``, with 40 resamples."""
    out = graded("spectral", "--n-runs", 40, "--no-report")[0]
    command("mark", out, "--no-report")
    show("Shares that are left", _left_by(out))


def blinks_after_auto():
    """Take the suggestions of ``auto``, which also leaves out bad channels."""
    show("Shares that are left", _left_by(cleaned_by_auto()))


def labels():
    """Label the same components from two minutes of data, resampled and low-passed."""
    study, rows = relica.read_study(cleaned_by_auto()), []
    for name in study.names:
        ica, raw = study.read_ica(name), study.read_data(name).crop(0, 120)
        versions = {
            "as recorded": raw,
            "at 256 Hz": raw.copy().resample(256),
            "up to 40 Hz": raw.copy().filter(None, 40),
        }
        tables = []
        for version, data in versions.items():
            table = ica.add_labels(data).annotations
            table["marked"] = table.index.isin(relica.suggest_exclude(ica, data)[0])
            tables.append(table)
            usual = tables[0]
            is_sure, is_other = (
                usual["label_probability"] >= 0.8,
                table["label"] != usual["label"],
            )
            is_new = table["marked"] & ~usual["marked"]
            row = {
                "version": version,
                "components": len(table),
                "other label": is_other.sum(),
            }
            row |= {
                "sure": is_sure.sum(),
                "of those, other": (is_sure & is_other).sum(),
            }
            row |= {"marked": table["marked"].sum(), "newly": is_new.sum()}
            rows.append(
                row | {"of those, brain": (is_new & (usual["label"] == "brain")).sum()}
            )
    show("Sums over the eight people", pd.DataFrame(rows).groupby("version").sum())


def review():
    """Time the page in a browser, with the eight people."""
    sys.path.append(str(Path(__file__).parents[1]))
    from selenium.webdriver import ActionChains

    from tests.browser import start_browser

    command("report", out := cleaned_by_auto())
    call = [sys.executable, "-m", "mne_relica", "review", out, "--no-browser"]
    with start_browser() as browser:
        start, times = time.perf_counter(), {}

        def wait(name, selector):
            nonlocal start
            while not browser.find_elements("css selector", selector):
                time.sleep(0.005)
            times[name], start = time.perf_counter() - start, time.perf_counter()

        with subprocess.Popen(call, stdout=subprocess.PIPE, text=True) as process:
            try:
                browser.get(process.stdout.readline().split()[-1])
                wait(
                    "command to the first whole cards",
                    "#card-0 [aria-label='Time course']",
                )
                wait("then to the data", "#data svg")
                time.sleep(5)
                for name, key, selector in (
                    ("next card", "j", ".relica-card:nth-child(2).current"),
                    (
                        "next recording",
                        "n",
                        "#recordings [aria-current=true]:nth-child(2)",
                    ),
                ):
                    start = time.perf_counter()
                    ActionChains(browser).send_keys(key).perform()
                    wait(name, selector)
                wait("then to its cards", "#card-0")
                wait("then to its data", "#data svg")
            finally:
                process.kill()
    show("Seconds", pd.Series(times).to_frame())


if __name__ == "__main__":
    main(blinks, blinks_after_auto, labels, review)
