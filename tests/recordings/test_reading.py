"""Files as they are recorded."""

import mne
import numpy as np
import pytest

from mne_relica.recordings import read_data, tidy

from ..helpers import DATA, as_raw, edf_path, needs_data

AUTO = {"rename": True, "montage": "auto", "kinds": {}, "bads": [], "highpass": None}


@pytest.mark.filterwarnings("ignore::RuntimeWarning", "ignore::ResourceWarning")
@pytest.mark.parametrize(
    "name", ["x_raw.fif", "x_raw.fif.gz", "x-epo.fif", "x.vhdr", "x.set", "epochs.set"]
)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_formats_in_any_case(epochs, tmp_path, name, case):
    inst, path = epochs if "epo" in name else as_raw(epochs), tmp_path / name
    (inst.save if ".fif" in name else inst.export)(path, verbose="error")
    stem, dot, ending = name.partition(".")
    found = read_data(path.rename(tmp_path / (stem + dot + case(ending))))
    np.testing.assert_allclose(found.get_data(), inst.get_data(), atol=1e-10)


def test_options_override_each_step(recorded):
    changed = recorded.copy()
    options = {"rename": False, "montage": "none", "highpass": 0, "bads": ["F7"]}
    tidy(changed, **options, kinds={"eog": ["FP1."], "ecg": []})
    assert changed.ch_names == recorded.ch_names and changed.get_montage() is None
    assert changed.get_channel_types(["FP1.", "HEOG", "EKG"]) == ["eog", "eeg", "eeg"]
    assert changed.info["bads"] == ["F7"] and changed.info["highpass"] == 0
    with pytest.raises(ValueError, match="no channels Q"):
        tidy(recorded, **AUTO | {"bads": ["Q"]})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_positions_from_a_spreadsheet(epochs, recorded, tmp_path, encoding):
    places = epochs.get_montage().get_positions()["ch_pos"]
    rows = [f" {name} \t{x}\t{y}\t{z}" for name, (x, y, z) in places.items()]
    text, path = "\r\n".join(["name\tx\ty\tz", *rows, "\t\t", ""]), tmp_path / "x.TSV"
    path.write_bytes(text.encode(encoding))
    with mne.use_log_level("error"):
        tidy(recorded, **AUTO | {"montage": str(path)})
        found = [channel["loc"][:3] for channel in recorded.info["chs"][:19]]
        np.testing.assert_allclose(found, list(places.values()), atol=1e-6)
        for wrong, message in [
            (text.replace(".", ","), "Cannot read the positions"),
            (text.replace("\n ", "\n X"), "none of its channels"),
        ]:
            path.write_bytes(wrong.encode(encoding))
            with pytest.raises(ValueError, match=message):
                tidy(recorded, **AUTO | {"montage": str(path)})


@needs_data
def test_real_files_as_they_are():
    raw = read_data(edf_path(1, 3))
    assert "Placed 64 of 64 EEG channels by the 10-05 system." in tidy(raw, **AUTO)
    assert raw.ch_names[0] == "FC5" and raw.info["highpass"] == 1
    with mne.use_log_level("error"):
        raw = read_data(DATA / "eeglab/eeglab_data.set")
        epochs = read_data(DATA / "eeglab/eeglab_data_epochs_ica.set")
    assert "Typed EOG1, EOG2 as EOG." in tidy(raw, **AUTO)
    assert "epochs overlap" in tidy(epochs, **AUTO)[-1]
