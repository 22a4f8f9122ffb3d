"""Real processes that are killed, or that work on one folder at once.

With RELICA_THOROUGH=1 every step is killed, and the reports are drawn too.
"""

import itertools
import multiprocessing
import os
import shutil
import signal

import mne
import pytest

import mne_relica as relica

from .helpers import QUICK, THOROUGH, add, blinking, command, set_status

pytestmark = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
REPORT = [] if THOROUGH else ["--no-report"]
STEPS = {
    "run": ["run", "raw", "--out", "out", *QUICK],
    "mark": ["mark", "out"],
    "clean": ["clean", "out"],
    "export": ["export", "out", "--to", "eeglab"],
    "run again": ["run", "raw", "--out", "out", *QUICK, "--bads", "Cz"],
    "clean again": ["clean", "out"],
}


def outcome(folder):
    """Return all that a user could see of a study."""
    study, out = relica.read_study(folder / "out"), folder / "out"
    files = [path for path in sorted(out.rglob("*")) if path.suffix != ".lock"]
    return {
        "status": study.status[["name", "step", "status"]].to_numpy().tolist(),
        "marks": {name: study.read_ica(name).exclude for name in study.names},
        "group": (out / "group_components.tsv").read_text(),
        # A repeated step may keep one more copy of an old table.
        "files": [x.name for x in files if "previous" not in x.name],
        "data": [
            mne.io.read_raw(path).get_data().tobytes()
            for path in files
            if path.name.endswith("clean_eeg.fif")
        ],
    }


def die_at_rename(number, words):
    renames, replace = itertools.count(), os.replace

    def deadly(*paths):
        if next(renames) == number:
            os.kill(os.getpid(), signal.SIGKILL)
        replace(*paths)

    os.replace = deadly
    os._exit(command(*words, report=True))


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """Do all steps undisturbed, and keep the folder before and after each."""
    base, folders = tmp_path_factory.mktemp("history"), {}
    add((work := base / "work") / "raw", blinking()[0].crop(0, 30), "01")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(work)
        for name, words in STEPS.items():
            if name == "mark":
                set_status(next(work.rglob("sub-*components.tsv")), status={1: "bad"})
            before = shutil.copytree(work, base / name)
            assert command(*words, report=THOROUGH) == 0
            folders[name] = before, outcome(work)
    return folders


@pytest.mark.parametrize("step", STEPS if THOROUGH else ["mark", "clean again"])
def test_a_step_killed_at_any_rename_ends_well_when_repeated(
    history, step, tmp_path, monkeypatch
):
    (before, expected), words = history[step], [*STEPS[step], *REPORT]
    for number in itertools.count():
        monkeypatch.chdir(folder := shutil.copytree(before, tmp_path / str(number)))
        context = multiprocessing.get_context("fork")
        (process := context.Process(target=die_at_rename, args=(number, words))).start()
        process.join()
        if process.exitcode == 0:
            break
        assert process.exitcode == -signal.SIGKILL
        assert command(*words, report=True) == 0
        assert outcome(folder) == expected, f"killed at rename {number}"
    assert number >= 2


def work_on(folder, people):
    os.chdir(folder)
    steps = [[*STEPS[x], "--subjects", *people] for x in ("run", "mark", "clean")]
    os._exit(max(command(*words, report=THOROUGH) for words in steps))


def test_four_processes_leave_the_same_as_one(tmp_path):
    people, together = ["01", "02", "03", "04"], tmp_path / "together"
    for seed, person in enumerate(people):
        add(together / "raw", blinking(seed)[0].crop(0, 30), person)
    alone = shutil.copytree(together, tmp_path / "alone")
    jobs = [(together, [person]) for person in people] + [(alone, people)]
    context = multiprocessing.get_context("fork")
    processes = [context.Process(target=work_on, args=job) for job in jobs]
    for process in processes:
        process.start()
    for process in processes:
        process.join()
    assert [process.exitcode for process in processes] == [0] * 5
    assert outcome(together) == outcome(alone)
    assert len(outcome(together)["data"]) == 4
