"""What worked on the raw recording works on the cleaned one, with the same trials."""

import json
from datetime import datetime, timezone

import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

import mne_relica as relica

from ..helpers import as_raw, simulate
from .helpers import QUICK, blinking, command

pytestmark = pytest.mark.filterwarnings("ignore")
FORMATS = ("BrainVision", "EDF", "EEGLAB")
NAMES = ("go", "stop/left", "boundary_crossed", "é 1", "7")


@pytest.mark.parametrize("seed", range(3))
def test_any_format_sidecar_and_annotation(seed, tmp_path):
    rng, raw = np.random.default_rng(seed), as_raw(simulate(n_trials=15).epochs)
    onsets = np.sort(rng.choice(np.arange(2, 27), 9, replace=False))
    raw.set_annotations(mne.Annotations(onsets, 0, rng.choice(NAMES, 9)))
    raw.annotations.append(onsets[3] + 0.1, 0.2, "BAD_cough")
    raw.set_meas_date(datetime(2020, 3, 4, tzinfo=timezone.utc)).info["line_freq"] = 50
    path = mne_bids.BIDSPath("1", task="a", datatype="eeg", root=tmp_path / "raw")
    how = {"format": FORMATS[seed], "anonymize": {"daysback": 38000}}
    path = mne_bids.write_raw_bids(raw, path, allow_preload=True, **how)
    table = pd.read_csv(file := path.find_matching_sidecar("events", ".tsv"), sep="\t")
    table = table.drop(rng.integers(4, 10)).assign(rt=rng.random(9).round(2))
    table["onset"] += rng.integers(5) / 128  # the delay of a screen
    table.drop(columns="sample").to_csv(file, sep="\t", index=False)
    assert command("run", path.root, "--out", tmp_path / "out", *QUICK) == 0
    assert command("clean", tmp_path / "out") == 0

    (file,) = tmp_path.rglob("*desc-clean_eeg.fif")
    before, after = mne_bids.read_raw_bids(path), mne.io.read_raw(file)
    assert after.info["meas_date"] == before.info["meas_date"]
    assert after.annotations.extras == before.annotations.extras
    trials = []
    for own in (before, after):
        events, names = mne.events_from_annotations(own, None)
        trials.append(mne.Epochs(own, events, names, preload=True))
    assert trials[0].event_id == trials[1].event_id and len(trials[0]) == 7
    np.testing.assert_array_equal(trials[0].events, trials[1].events)
    np.testing.assert_allclose(trials[0].get_data(), trials[1].get_data(), atol=1e-10)
    sidecar = json.loads(file.with_suffix(".json").read_text())
    assert sidecar["TaskName"] == "a" and sidecar["PowerLineFrequency"] == 50


def test_what_fif_cannot_hold_is_told(tmp_path, capsys):
    raw = blinking()[0].crop(0, 30).set_annotations(mne.Annotations([5], 0, "глаза"))
    raw.export(tmp_path / "a.vhdr")
    with (tmp_path / "a.vmrk").open("a") as markers:
        markers.write("Mk1=New Segment,,1,1,0,19000101120000000000\n")
    out = tmp_path / "out"
    assert command("run", tmp_path / "*.vhdr", "--out", out, *QUICK) == 0
    assert command("clean", out) == 0
    said, cleaned = (
        capsys.readouterr().out,
        mne.io.read_raw(next(out.glob("*clean*.fif"))),
    )
    assert "a date in 1900" in said and "true text in annotations.extras" in said
    assert {"text": "Comment/глаза"} in cleaned.annotations.extras


def saved(folder, *raws):
    return [raw.save(folder / f"{n}_raw.fif")[0] for n, raw in enumerate(raws)]


def test_runs_that_differ(tmp_path):
    raw = blinking()[0]
    raw.set_annotations(
        mne.Annotations([3], 1, "BAD_blink", ch_names=[["EOG"]], extras=[{"a": 1}])
    )
    blank = raw.copy().apply_function(lambda x: x * np.nan, "P4")
    joined = relica.read_recording(
        saved(tmp_path, raw, blank, raw), reference="average"
    )
    assert (
        joined.info["bads"] == ["P4"]
        and "BAD_NAN" not in joined.annotations.description
    )
    assert joined.annotations[0]["extras"] == {"a": 1}
    ica = relica.fit(joined, n_components=3, n_runs=2, n_jobs=1)
    assert ica.n_samples_ == joined.n_times  # the EOG's own mark costs no EEG


def test_other_references_are_not_joined_in_silence(tmp_path):
    raws = [blinking()[0].set_eeg_reference(x) for x in ("average", ["T7", "T8"])]
    with pytest.warns(RuntimeWarning, match="different EEG references"):
        relica.read_recording(saved(tmp_path, *raws))


def test_apply_tells_of_data_that_has_changed(ica, epochs):
    extra = epochs.copy().pick(["Cz"]).rename_channels({"Cz": "new"})
    vector = {"nrow": 1, "ncol": 19, "row_names": None, "col_names": epochs.ch_names}
    projector = mne.Projection(data=vector | {"data": np.eye(19)[:1]}, desc="room")
    spoilt = epochs.copy()
    spoilt.info["bads"] = ["F3"]
    for inst, text in (
        (spoilt, "has F3, which this data marks as bad"),
        (epochs.copy().add_channels([extra]), "lacks new"),
        (epochs.copy().add_proj(projector).apply_proj(), "projectors room"),
    ):
        with pytest.warns(RuntimeWarning, match=text):
            ica.apply(inst, exclude=[0])
