"""The eight people as BIDS, from ``run`` to ``clean``, with the commands alone."""

import shutil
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


def whole_way():
    """Grade, mark and clean, and compare the files with the raw data."""
    out, seconds = graded("spectral")
    show(
        "Seconds", [{"run": seconds} | {x: command(x, out) for x in ("mark", "clean")}]
    )
    study, rows = relica.read_study(out), {}
    for name in study.names:
        files = sorted(data_set().rglob(f"{name}_*_eeg.edf"))
        before = [
            relica.read_recording(f, highpass=0, notch=60, reference="average")
            for f in files
        ]
        after = [
            mne.io.read_raw_fif(f, preload=True)
            for f in sorted(out.rglob(f"{name}_*clean_eeg.fif"))
        ]
        intact = all(
            np.array_equal(*(mne.events_from_annotations(x)[0] for x in pair))
            for pair in zip(before, after, strict=True)
        )
        before, after = mne.concatenate_raws(before), mne.concatenate_raws(after)
        front = before.copy().pick("Fp1").filter(1, 10).get_data(units="uV")[0]
        blinks = find_peaks(front, 80, distance=80)[0]
        (high, alpha), (low, left) = (_measure(x, blinks) for x in (before, after))
        ica = study.read_ica(name)
        table = ica.annotations
        brain = table["reliability_class"].isin([1]) & (table["label"] == "brain")
        rows[name] = {"stable": table["stable"].sum(), "class 1 brain": brain.sum()}
        rows[name] |= {"removed": len(ica.exclude), "peaks": len(blinks)}
        rows[name] |= {"Fp1 before": high, "after": low, "alpha kept": left / alpha}
        rows[name] |= {"events intact": intact}
    show("Before and after", pd.DataFrame.from_dict(rows, orient="index"))


def review():
    """Time the page in a browser, with 30 recordings of 63 components."""
    sys.path.append(str(Path(__file__).parents[1]))
    from selenium.webdriver import ActionChains

    from tests.browser import start_browser

    out = graded("spectral")[0]
    many = Path(mkdtemp(dir=out.parent))  # as deep as the original, to find the data
    for n in range(30):
        own = f"sub-{PEOPLE[n % 8]:02}"
        (folder := many / f"sub-x{n:02}/eeg").mkdir(parents=True)
        for file in (out / own / "eeg").glob("*_task-motor_[ic]*"):
            content = file.read_bytes().replace(
                f'"name": "{own}'.encode(), f'"name": "sub-x{n:02}'.encode()
            )
            (folder / file.name.replace(own, f"sub-x{n:02}")).write_bytes(content)
    call = [sys.executable, "-m", "mne_relica", "review", many, "--no-browser"]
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
                wait("command to the first cards", "#card-0")
                wait("then to their time courses", "#data svg")
                time.sleep(5)
                for name, key, selector in (
                    ("next card", "j", "#card-1.current"),
                    ("a mark", "jjjjjjjb", "#card-8.bad"),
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
                wait("then to its time courses", "#data svg")
            finally:
                process.kill()
    shutil.rmtree(many)
    show("Seconds", pd.Series(times).to_frame())


if __name__ == "__main__":
    main(whole_way, review)
