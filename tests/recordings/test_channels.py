"""Names, types and positions."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from mne_relica.recordings import has_position, standard_montage

from ..helpers import meg_info
from .files import NAMES, noise, positions, reread


def read(names, folder, **options):
    return reread(noise(names, seconds=2), folder, highpass=0, **options)


def places(names, montage=None):
    return positions(noise(names, seconds=1).set_montage(montage or standard_montage()))


def test_options_override_each_step(recorded, tmp_path):
    options = {"rename": False, "montage": "none", "highpass": 0, "bads": ["F7"]}
    raw = reread(recorded, tmp_path, **options, eog="FP1.", ecg=[], misc=["EKG"])
    assert raw.ch_names == recorded.ch_names and raw.get_montage() is None
    assert raw.get_channel_types(["FP1.", "HEOG", "EKG"]) == ["eog", "eeg", "misc"]
    assert raw.info["bads"] == ["F7"] and raw.info["highpass"] == 0
    with pytest.raises(ValueError, match="no channels Q"):
        reread(recorded, tmp_path, bads=["Q"])


def test_each_step_is_logged(recorded, tmp_path, caplog, monkeypatch):
    monkeypatch.setattr(mne.utils.logger, "propagate", True)
    reread(recorded, tmp_path, verbose=True)
    for text in ("Renamed FP1. to Fp1", "HEOG as EOG", "19 of 19", "filtered at 1 Hz"):
        assert text in caplog.text


def test_auxiliary_inputs(tmp_path):
    inputs = ["POL DC01", "POL $A1", "POL E", "POL X1", "BIP 12", "EEG EKG1-REF"]
    inputs += ["BIP1", "acc1", "Accel_X", "x_dir", "GyroY", "AUX1", "EXG8", "GSR1"]
    inputs += ["Erg2", "Plet", "SpO2", "Pulse Rate", "TRIGGER", "Resp", "VEO", "Chin1"]
    kept = [*NAMES, "T1", "POL T2", "CB1", "E12", "EEG 001", "AC1", "PRE1", "HR2", "1"]
    raw = read([*kept, *inputs], tmp_path, rename=False, montage=None)
    assert raw.pick("eeg").ch_names == kept
    sockets = [f"EXG {n}" for n in range(8)]
    assert read(sockets, tmp_path).pick("eeg").ch_names == sockets
    depth = reread(noise(["IN1", "IN2", "ECG", "ainp1"], kind="seeg"), tmp_path)
    assert depth.get_channel_types() == ["seeg", "seeg", "ecg", "misc"]


def test_no_standard_electrode_is_taken_for_an_input(tmp_path):
    assert has_position(read(standard_montage().ch_names, tmp_path).info).all()


@pytest.mark.parametrize(
    "cap", ["biosemi128", "biosemi160", "biosemi256", "GSN-HydroCel-129"]
)
def test_cap_by_its_names(tmp_path, cap):
    names = mne.channels.make_standard_montage(cap).ch_names[3:]
    assert_allclose(positions(read(names, tmp_path)), places(names, cap))


def test_sockets_that_several_caps_have(tmp_path):
    sockets = [f"{bank}{n}" for bank in "AB" for n in range(1, 33)]
    with pytest.warns(RuntimeWarning, match="montage='biosemi64'"):
        assert not has_position(read(sockets, tmp_path).info).any()
    names = mne.channels.make_standard_montage("biosemi64").ch_names
    raw = read(sockets, tmp_path, montage="biosemi64")
    assert_allclose(positions(raw), places(names, "biosemi64"))


@pytest.mark.parametrize(
    "names",
    [
        [f"{shaft}{n}" for shaft in ("A", "C", "F", "TP") for n in range(1, 11)],
        ["Fp1-F7", "F7-T3", "T3-T5", "A1-T3", "T4-A2", "Fz-Cz", "C3-Cz", "Cz-Pz"],
        ["EEG Fpz-Cz", "EEG Pz-Oz"],
    ],
)
def test_names_that_are_no_places(tmp_path, names):
    raw = read(names, tmp_path)
    assert raw.ch_names == names and not has_position(raw.info).any()


def test_references_in_names(tmp_path):
    for reference in ("A1", "Pz", "Ref"):
        raw = read([f"EEG {name}-{reference}" for name in NAMES], tmp_path)
        assert_allclose(positions(raw), places(NAMES))
    with pytest.warns(RuntimeWarning, match=r"different references \(A1, A2\)"):
        raw = read([f"{name}-A{n % 2 + 1}" for n, name in enumerate(NAMES)], tmp_path)
    assert raw.ch_names == NAMES and not has_position(raw.info).any()


@pytest.mark.parametrize("name", ["standard_1020", "colin27_1020", "Standard_1005"])
def test_montage_by_its_old_or_new_name(tmp_path, name):
    assert_allclose(positions(read(NAMES, tmp_path, montage=name)), places(NAMES))


@pytest.mark.parametrize("montage", ["auto", "standard_1020"])
def test_head_shape_of_meg_stays(tmp_path, montage):
    info = meg_info(step=20)
    raw = noise([*info.ch_names, "Cz"], 2, [*info.get_channel_types(), "eeg"])
    scalp = np.random.default_rng(0).normal(0, 0.05, (30, 3))
    shape = mne.channels.make_dig_montage(hsp=scalp, coord_frame="head")
    raw.set_montage(shape, on_missing="ignore")
    found = reread(raw, tmp_path, montage=montage)
    assert_allclose([point["r"] for point in found.info["dig"][-30:]], scalp, atol=1e-7)
    assert has_position(found.info)[-1]


def table(order=(0, 1, 2, 3), separator=",", scale=1, header=("name", *"xyz")):
    rows = [
        [n, *map(str, scale * p)] for n, p in zip(NAMES, places(NAMES), strict=True)
    ]
    rows = [header, *rows] if header else rows
    return "".join(separator.join(row[k] for k in order) + "\r\n" for row in rows)


@pytest.mark.parametrize(
    "text, encoding",
    [
        (table(), "utf-8-sig"),
        (table(separator=" \t") + "\t\t\r\n", "utf-16"),
        (table(order=(3, 1, 0, 2)), "utf-8"),
        (table(separator=";").replace(".", ","), "utf-8"),
        ("Our cap, 2020,,\n\n" + table() + "Référence,n/a,n/a,n/a\n", "cp1252"),
        (table(scale=1000, header=("Label", "X (mm)", "Y (mm)", "Z (mm)")), "utf-8"),
        (table(header=("Kanal", "rechts", "vorn", "oben")), "utf-8"),
        (table(order=(1, 2, 3, 0), header=None).upper(), "utf-8"),
    ],
    ids=range(8),
)
def test_positions_from_a_spreadsheet(tmp_path, text, encoding):
    (path := tmp_path / "cap.CSV").write_bytes(text.encode(encoding))
    assert_allclose(positions(read(NAMES, tmp_path, montage=path)), places(NAMES))


def test_electrode_without_a_position(tmp_path):
    (path := tmp_path / "cap.csv").write_text(table() + "Oz,n/a,n/a,n/a\n")
    raw = read([*NAMES, "Oz"], tmp_path, montage=path)
    assert_array_equal(has_position(raw.info), [True] * 12 + [False])
    path.write_text(table() + "Oz,0.1,NaN,0.1\n")
    with pytest.warns(RuntimeWarning, match="Row 14 .* 'Oz' is not placed"):
        assert not has_position(read([*NAMES, "Oz"], tmp_path, montage=path).info)[-1]


@pytest.mark.parametrize(
    "text, message",
    [
        (table() + "Oz,0.1,O.2,0.1\n", "Row 14 .* 'O.2' as y of 'Oz'"),
        (table() + "Oz,0.1,0.2\n", "Row 14 .* as z of 'Oz'"),
        (table() + "Cz,0.1,0.2,0.1\n", "Row 14 .* second position"),
        (table().replace(".", ","), "Row 2 .* decimal commas"),
        (table().replace("\n", "\nX").removesuffix("X"), "none of its channels"),
        ("", "no row has"),
    ],
    ids=range(6),
)
def test_bad_table(tmp_path, text, message):
    (path := tmp_path / "cap.csv").write_text(text)
    with pytest.raises(ValueError, match=message):
        read(NAMES, tmp_path, montage=path)


def test_other_axes_need_landmarks(tmp_path):
    (path := tmp_path / "cap.csv").write_text(table(header=("name", *"yxz")))
    with pytest.warns(RuntimeWarning, match="from where their names put them"):
        read(NAMES, tmp_path, montage=path)
    rows = [
        f"{n},{y},{-x},{z}" for n, (x, y, z) in zip(NAMES, places(NAMES), strict=True)
    ]
    text = "\n".join(["name,x,y,z", *rows, "NAS,.1,0,0", "LPA,0,.08,0", "RPA,0,-.08,0"])
    path.write_text(text)
    found = positions(read(NAMES, tmp_path, montage=path))
    assert_allclose(found, places(NAMES), atol=1e-7)
