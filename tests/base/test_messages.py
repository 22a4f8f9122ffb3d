"""Messages carry their arguments as data."""

import json
import pickle

import pytest

import mne_relica as relica
from mne_relica._ica import require_grades
from mne_relica.base import Note, arg, either, jsonable, note_of, refusal
from mne_relica.cli import main
from mne_relica.cli._console import Console
from mne_relica.study import Progress

from ..helpers import quick

NOTE = Note("x", "n_runs=3.fif wants " + arg("n_runs", 4) + ".", arg("picks") + " too.")


def test_only_arguments_become_flags():
    assert NOTE.text == "n_runs=3.fif wants n_runs=4. picks too."
    assert Console().word(NOTE) == "n_runs=3.fif wants --n-runs 4. picks too."
    option = arg("reader_options", {"data_format": "int16"})
    assert Console().spell(option) == "--reader-option data_format=int16"


def test_arguments_survive_a_file_and_another_process():
    stored = Note.restore(**json.loads(json.dumps(jsonable(NOTE.stored()))))
    error = pickle.loads(pickle.dumps(refusal("x", NOTE.finding, NOTE.advice)))
    assert type(error) is ValueError and str(error) == NOTE.text
    for note in (stored, note_of(error)):
        assert Console().word(note) == Console().word(NOTE)


def test_a_study_gets_its_own_way_out_also_from_a_file():
    advice = either("Call filter.", for_files="Pass " + arg("highpass", 1) + ".")
    note = Note("x", "It drifts.", advice)
    stored = Note.restore(**json.loads(json.dumps(jsonable(note.stored()))))
    assert stored.text == "It drifts. Call filter."
    assert Progress().word(stored) == "It drifts. Pass highpass=1."
    assert Console().word(stored) == "It drifts. Pass --highpass 1."


def test_a_saved_ica_keeps_them(epochs, tmp_path):
    quick(epochs, n_runs=2, verbose="error").save(path := tmp_path / "a-ica.fif")
    (note,) = require_grades(relica.read_ica(path)).notes
    assert "Raise n_runs" in note.text and "Raise --n-runs" in Console().word(note)


@pytest.mark.parametrize("name", ["n_runs.fif", "a n_jobs=2 overwrite=True.edf"])
def test_the_name_of_a_file_stays_as_it_is(name, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert main(["run", name, "--out", "out"]) == 1
    said = capsys.readouterr().err
    assert said.count(name) == 2 and "--" not in said
