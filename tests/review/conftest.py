"""A study of two people, whose names try to be markup."""

import shutil

import numpy as np
import pytest

from ..study.helpers import QUICK, blinking, command

TASK, CHANNEL = "<img src=x onerror=alert(1)>", "<b>Fp1"


@pytest.fixture(scope="module")
def _study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("review")
    for seed in (1, 2):
        (eeg := folder / f"raw/sub-{seed}/eeg").mkdir(parents=True)
        raw = blinking(seed)[0].rename_channels({"Fp1": CHANNEL, "EOG": "<i>EOG"})
        raw[:19, 2000:2200] = np.random.default_rng(0).normal(0, 1e-3, (19, 200))
        raw.save(eeg / f"sub-{seed}_task-{TASK}_eeg.fif")
    assert (
        command("run", folder / "raw", "--out", folder / "out", *QUICK, "--find-bads")
        == 0
    )
    assert command("mark", folder / "out") == 0
    return folder


@pytest.fixture
def out(_study, tmp_path):
    return shutil.copytree(_study, tmp_path / "study") / "out"
