"""Random sequences of commands and accidents, held against a plain model.

With RELICA_THOROUGH=1 there are many more, and longer ones.
"""

import json
import shutil
from pathlib import Path
from tempfile import mkdtemp

import mne
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

import mne_relica as relica

from .helpers import QUICK, THOROUGH, add, blinking, command, set_status

NAME, BLINK = "sub-01_task-rest", 0
STEP_OF = {
    "ica.fif": "grade",
    "ica.npz": "grade",
    "components.json": "grade",
    "desc-clean_eeg.fif": "clean",
    "desc-clean_eeg.json": "clean",
    "desc-ica_eeg.set": "export",
}


class OnePerson(RuleBasedStateMachine):
    """The options change the grades, but not the ICA, so each number keeps its mark."""

    def __init__(self, start):
        super().__init__()
        self.folder = shutil.copytree(start, Path(mkdtemp(dir=start.parent)) / "lab")
        self.out, self.threshold = self.folder / "out", 0.85
        self.decided, self.is_marked = {}, False
        self.made = {}  # what the files of clean and export were made from
        self.lost = set()
        self.spreadsheet = None  # an open table, and the status that it shows

    def path(self, ending):
        return self.out / f"sub-01/eeg/{NAME}_{ending}"

    @property
    def bad(self):
        by_rule = {BLINK: "bad"} if self.is_marked else {}
        return sorted(n for n, x in (by_rule | self.decided).items() if x == "bad")

    def is_whole(self, step):
        return all(STEP_OF.get(ending) != step for ending in self.lost)

    def has_table(self):
        return self.is_whole("grade") and "components.tsv" not in self.lost

    def do(self, step, *words):
        assert command(*words) == 0
        self.lost = {x for x in self.lost if STEP_OF.get(x, step) != step}

    @rule(threshold=st.sampled_from([0.85, 0.5]), overwrite=st.booleans())
    def run(self, threshold, overwrite):
        flags = ["--dipolarity-threshold", threshold] + (
            ["--overwrite"] if overwrite else []
        )
        self.do("grade", "run", self.folder / "raw", "--out", self.out, *QUICK, *flags)
        self.threshold = threshold

    @precondition(lambda self: self.is_whole("grade"))
    @rule()
    def mark(self):
        self.do("suggest", "mark", self.out)
        self.is_marked = True

    @precondition(lambda self: self.is_whole("grade"))
    @rule(highpass=st.sampled_from([0, 2]))
    def clean(self, highpass):
        self.do("clean", "clean", self.out, "--highpass", highpass)
        self.made["clean"] = self.bad

    @precondition(lambda self: self.is_whole("grade"))
    @rule()
    def export(self):
        self.do("export", "export", self.out, "--to", "eeglab")
        self.made["export"] = self.bad, self.threshold

    @precondition(has_table)
    @rule()
    def open_the_table(self):
        self.spreadsheet = self.path("components.tsv").read_bytes(), self.bad

    @precondition(has_table)
    @rule(component=st.integers(0, 3), is_earlier=st.booleans())
    def edit(self, component, is_earlier):
        """Turn a status, perhaps in a table that was opened long ago."""
        table, shown = self.path("components.tsv"), self.bad
        if is_earlier and self.spreadsheet:
            (content, shown), self.spreadsheet = self.spreadsheet, None
            table.write_bytes(content)
        self.decided[component] = "good" if component in shown else "bad"
        set_status(table, status={component: self.decided[component]})
        self.do("report", "mark" if self.is_marked else "run", *self.same_run())

    def same_run(self):
        if self.is_marked:
            return [self.out]
        flags = [*QUICK, "--dipolarity-threshold", self.threshold]
        return [self.folder / "raw", "--out", self.out, *flags]

    @rule(ending=st.sampled_from([*STEP_OF, "components.tsv"]))
    def delete(self, ending):
        if self.path(ending).exists():
            self.path(ending).unlink()
            self.lost.add(ending)

    @invariant()
    def no_decision_is_lost(self):
        if "ica.fif" not in self.lost:
            assert relica.read_study(self.out).read_ica(NAME).exclude == self.bad

    @invariant()
    def status_is_true(self):
        rows = relica.read_study(self.out).status.query("name == @NAME")
        status = dict(zip(rows["step"], rows["status"], strict=True))
        assert status["grade"] == ("current" if self.has_table() else "damaged")
        assert (status["suggest"] == "not done") == (not self.is_marked)
        for step, now in (("clean", self.bad), ("export", (self.bad, self.threshold))):
            if step not in self.made:
                assert status[step] == "not done"
            elif not self.is_whole(step) or self.made[step] != now:
                assert status[step] in ("stale", "damaged")
            elif step == "clean" and "ica.fif" not in self.lost:
                assert status[step] == "current"
                self.check_cleaned_file()

    def check_cleaned_file(self):
        record = json.loads(self.path("desc-clean_eeg.json").read_text())
        assert [x["component"] for x in record["RemovedComponents"]] == self.bad
        file = next(self.folder.rglob("*.vhdr"))
        raw = relica.read_recording(file, highpass=record["RELICA"]["highpass"])
        expected = relica.read_study(self.out).read_ica(NAME).apply(raw).get_data()
        cleaned = mne.io.read_raw(self.path("desc-clean_eeg.fif")).get_data()
        np.testing.assert_allclose(cleaned, expected, atol=1e-9)

    def teardown(self):
        shutil.rmtree(self.folder)


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    start = tmp_path_factory.mktemp("sequences") / "start"
    add(start / "raw", blinking()[0].crop(0, 30), "01")
    assert command("run", start / "raw", "--out", start / "out", *QUICK) == 0
    return start


def test_a_change_of_mind_after_cleaning(start):
    """A few random sequences seldom get this far."""
    person = OnePerson(start)
    for name, *arguments in (
        ("open_the_table",),
        ("mark",),
        ("clean", 0),
        ("export",),
        ("edit", 2, True),
        ("clean", 2),
        ("delete", "components.tsv"),
        ("run", 0.5, False),
    ):
        getattr(person, name)(*arguments)
        person.no_decision_is_lost()
        person.status_is_true()
    assert person.bad == [BLINK, 2]


def test_any_sequence_of_commands(start):
    run_state_machine_as_test(
        lambda: OnePerson(start),
        settings=settings(
            max_examples=8 if THOROUGH else 2,
            stateful_step_count=25 if THOROUGH else 10,
            derandomize=True,
            database=None,
            deadline=None,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
