"""Each fault that is left in a file gets its reason, and calm data gets none."""

import mne
import numpy as np
import pandas as pd
import pytest

from mne_relica.quality import Before, assess, bandwidth, group_differences, measure

from ..spoilt import around, calm, noise, plus, with_blinks, with_movement

RNG = np.random.default_rng(99)


def with_bads(raw, names):
    raw.info["bads"] = names
    return raw


def with_line(raw, frequency):
    return plus(raw, np.ones(19), 15 * np.sin(2 * np.pi * frequency * raw.times))


LEFT = {
    "Peaks of up to": lambda raw: with_movement(raw, 20),
    "blinks is left": lambda raw: with_blinks(raw)[0],
    "Muscle": lambda raw: plus(
        raw, around(raw, "T7"), 40 * noise(RNG, raw.n_times, 20, 60)
    ),
    "Mains hum": lambda raw: with_line(raw, 50),
    "narrow peaks at 33 Hz": lambda raw: with_line(raw, 33),
    "spectrum ends": lambda raw: raw.filter(None, 20),
    "Offsets": lambda raw: raw.apply_function(lambda x: x + 0.01),
    "of the time is marked": lambda raw: raw.set_annotations(
        mne.Annotations(0, 30, "BAD")
    ),
    "of the channels": lambda raw: with_bads(raw, ["C3", "Cz", "C4", "Pz"]),
    "NaN": lambda raw: raw.apply_function(
        lambda x: np.where(raw.times == 5, np.nan, x)
    ),
    "Only 0 s": lambda raw: raw.set_annotations(mne.Annotations(0, 90, "BAD")),
    "could not be looked for": lambda raw: raw.set_montage(None).rename_channels(
        "x{}".format
    ),
}


def test_calm_data_is_good_and_a_marked_peak_does_not_count():
    raw = with_movement(calm(), 20).set_annotations(mne.Annotations(19, 2, "BAD"))
    for inst in (raw, mne.make_fixed_length_epochs(raw, 1, preload=True)):
        quality = assess(measure(inst, Before(inst)))
        assert (quality["verdict"], quality["reasons"]) == ("good", "")
        assert quality["time_lost"] == pytest.approx(2 / 90, abs=0.012)


@pytest.mark.parametrize("reason", LEFT)
def test_what_is_left_is_named(reason):
    raw = LEFT[reason](calm())
    quality = assess(measure(raw, Before(raw)))
    assert quality["verdict"] != "good" and reason in quality["reasons"]


def test_lost_alpha_makes_a_file_poor():
    before, halved = Before(calm()), calm().apply_function(lambda x: x / 2)
    quality = assess(measure(halved, before))
    assert quality["alpha_change"] == pytest.approx(-6.02, abs=0.01)
    assert quality["verdict"] == "poor"


def test_blinks_in_most_windows_do_not_pass_for_alpha():
    raw = calm()
    is_blinking = (raw.times % 10 < 6) & (raw.times % 0.7 < 0.12)
    before = Before(raw.copy().apply_function(lambda x: x + 3e-4 * is_blinking))
    assert measure(raw, before)["alpha_change"] == pytest.approx(0, abs=0.1)


def test_the_bandwidth_ignores_a_notch():
    raw = calm().notch_filter(30).filter(None, 42, h_trans_bandwidth=3)
    assert bandwidth(raw) == pytest.approx(44, abs=1.5)


def test_only_the_groups_that_differ_are_named():
    people = pd.DataFrame(
        {"group": [*"aaaabbbb"], "hand": [*"lrlrlrlr"], "age": range(8)}
    )
    measures = pd.DataFrame(
        {"bandwidth": [50, 51, 49, 50, 40, 42, 41, 41], "time_lost": 0.1}
    )
    assert group_differences(measures, people) == [
        "The bandwidth differs by group: its median is 50 Hz for a, 41 Hz for b."
    ]
