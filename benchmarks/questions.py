"""A source in everyone: on real people, in simulation, and as a study grows."""

import sys
import tracemalloc
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
import pandas as pd
from cleaning import cleaned_by_auto
from common import main, show, timed

import mne_relica as relica

sys.path.append(str(Path(__file__).parents[1]))
from tests.group.people import make_study, person

MU = (8, 13)
warnings.simplefilter("ignore")


def _right_less_left(study, where):
    times = {"tmin": 0.5, "tmax": 4}
    table = study.measure(
        where, "power", conditions=["T1", "T2"], band=MU, **times
    ).table
    power = 10 * np.log10(
        table.pivot(index="person", columns="condition", values="value")
    )
    return power["T2"] - power["T1"]


def hands():
    """Compare the hands at the mu sources of the eight people, and at the channels."""
    study, effects, seconds = relica.read_study(cleaned_by_auto()), {}, {}

    def ask(name):
        return _right_less_left(study, study.find_source(name, band=MU))

    for name in ("C3", "C4"):
        seconds[name], effects["source", name] = timed(ask, name)
    effects |= {("channel", x): _right_less_left(study, x) for x in ("C3", "C4")}
    table = pd.DataFrame(effects)
    for place in ("source", "channel"):
        table[place, "C3 less C4"] = table[place, "C3"] - table[place, "C4"]
    show("Right hand less left, in dB", table)
    both = table.dropna()
    show(
        "People with both sources",
        pd.DataFrame({"mean": both.mean(), "t": both.mean() / both.sem()}),
    )
    show("Seconds for the first question, and the second", [seconds])


def missing():
    """Ask 40 people with five sources at random places for one under C3."""
    people = {}
    with TemporaryDirectory() as name:
        for seed in range(40):
            options = {
                "n_dipolar": 5,
                "n_non_dipolar": 1,
                "n_channels": 32,
                "n_trials": 30,
            }
            sim = relica.simulation.simulate_epochs(rng=seed, **options)
            raw = mne.io.RawArray(np.hstack(sim.epochs.get_data()), sim.epochs.info)
            raw.save(file := Path(name, f"p{seed}_raw.fif"))
            people[file] = sim.truth[[*"xyz"]].dropna().to_numpy()
        how = {"n_components": 10, "n_runs": 2, "report": False, "n_jobs": 1}
        study = relica.grade_study(list(people), Path(name, "out"), **how)
        centre = mne.bem.fit_sphere_to_headshape(raw.info)[1]
        electrode = raw.info["chs"][raw.ch_names.index("C3")]["loc"][:3]
        place = centre + 0.68 * (electrode - centre)
        nearest = pd.Series(
            {x.stem: np.linalg.norm(people[x] - place, axis=1).min() for x in people}
        )
        table = pd.DataFrame(
            {"nearest source": pd.cut(1000 * nearest, [0, 25, 35, 200])}
        )
        table["missing"] = table.index.isin(study.find_source("C3").missing)
    show("People, by mm", table.groupby("nearest source").agg(["sum", "size"]))


def _ask(study, people):
    source = study.find_source("C3", band=MU, subjects=people)
    measure = study.measure(
        source, "power", conditions=["move", "rest"], band=MU, subjects=people
    )
    return measure.compare("move", "rest")


def scale():
    """Ask 10 and 100 simulated people twice."""
    rows, raw = [], person(0).crop(0, 30)
    with TemporaryDirectory() as name:
        make_study(Path(name), {f"{number}": [raw] for number in range(100)})
        for count in (10, 100):
            people = [f"{number}" for number in range(count)]
            study = relica.read_study(out := Path(name, "out"))
            first, second = (timed(_ask, study, people)[0] for _ in range(2))
            tracemalloc.start()
            _ask(relica.read_study(out), people)
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            rows.append({"people": count, "first": first, "second": second, "MB": peak})
    show("Seconds and peak memory", rows)


if __name__ == "__main__":
    main(hands, missing, scale)
