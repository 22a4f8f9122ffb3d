"""Other labs' files: what is EEG in them, what it is called, and its unit."""

from itertools import pairwise

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_relica import read_recording
from mne_relica.recordings import standard_names

from ..helpers import DATA, as_raw, needs_data

TEN = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "CP3", "P3", "O1"]


def _read(raw, tmp_path, **options):
    raw.save(path := tmp_path / "a_raw.fif", overwrite=True)
    return read_recording(path, **options)


@pytest.mark.parametrize("step", [1e-9, 4e-6])
def test_counters_are_no_eeg_but_coarse_eeg_is(epochs, tmp_path, step):
    eeg = np.round(as_raw(epochs).get_data() / step) * step
    n, rng = np.arange(eeg.shape[1]), np.random.default_rng(0)
    others = [n % 32, -n / 7, n % 900 == 5, rng.integers(3, size=30).repeat(256)]
    info = mne.create_info([f"ch{k}" for k in range(24)], 128.0, "eeg")
    raw = mne.io.RawArray(np.r_[eeg, [0 * n], 1e-6 * np.array(others)], info)
    assert _read(raw, tmp_path).get_channel_types() == ["eeg"] * 20 + ["misc"] * 4
    assert set(_read(raw, tmp_path, misc=[]).get_channel_types()) == {"eeg"}


@pytest.mark.parametrize(
    "form", ["ch{n}_{name}", "{name} (uV)", "x{name}", "Amp 2.{name}.{n}"]
)
def test_any_shared_prefix_or_suffix(form):
    names = [form.format(n=n, name=name.upper()) for n, name in enumerate(TEN, 5)]
    found = standard_names(mne.create_info([*names, "Battery"], 100.0, "eeg"))
    assert [found[name] for name in names] == TEN


@pytest.mark.parametrize(
    "names",
    [
        [f"L{shaft}{n}" for shaft in "CTF" for n in range(3, 7)],
        [f"POL {a}-{b}" for a, b in pairwise(TEN)],
        [f"1-{bank}{n}" for bank in "ABCD" for n in range(1, 33)],
    ],
)
def test_names_that_only_hold_a_standard_one_stay(names):
    found = standard_names(mne.create_info(names, 100.0, "eeg"))
    assert not found


@needs_data
def test_the_derivation_between_the_ears_of_a_clinical_file():
    raw = read_recording(DATA / "arithmetic/Subject01_1.edf", highpass=0)
    assert raw.get_channel_types() == ["eeg"] * 19 + ["misc", "ecg"]


def test_runs_may_spell_their_channels_and_code_their_conditions_otherwise(
    epochs, tmp_path
):
    files = [tmp_path / "a-epo.fif", tmp_path / "b-epo.fif"]
    epochs.rename_channels({"Cz": "odd one"})
    for file, codes in zip(files, ({"a": 1, "b": 2}, {"b": 1, "c": 2}), strict=True):
        epochs.events[:, 2], epochs.event_id = [1, 2] * 15, codes
        epochs.save(file)
        epochs.rename_channels(str.upper)
    joined = read_recording(files, bads="ODD ONE")
    assert [len(joined[name]) for name in "abc"] == [15, 30, 15]
    assert len(joined.ch_names) == 19 and joined.info["bads"] == ["odd one"]


@pytest.mark.parametrize(
    ("unit", "scale"), [("mV", 1e3), ("uV", 1e6), ("unknown", 1e6), ("V", 1)]
)
def test_fieldtrips_units(epochs, tmp_path, unit, scale):
    raw = as_raw(epochs)

    def cells(items):
        return np.fromiter(items, dtype=object)

    header = {"label": cells(raw.ch_names), "chanunit": cells([unit] * 19)}
    data = {"hdr": header, "label": header["label"], "fsample": 128.0}
    data |= {"time": cells([raw.times]), "trial": cells([scale * raw.get_data()])}
    savemat(tmp_path / "a.mat", {"data": data})
    assert_allclose(
        read_recording(tmp_path / "a.mat", highpass=0).get_data(), raw.get_data()
    )


def test_microvolts_that_pass_for_volts_are_named(epochs, tmp_path):
    with pytest.warns(RuntimeWarning, match="too large to be in volts"):
        _read(as_raw(epochs).apply_function(lambda x: 1e6 * x), tmp_path)


def test_reference_sensors_get_the_filter_of_the_meg(tmp_path):
    drift = np.random.default_rng(0).normal(size=6000).cumsum()
    info = mne.create_info(3, 100.0, ["mag", "mag", "ref_meg"])
    found = _read(mne.io.RawArray(1e-13 * np.tile(drift, (3, 1)), info), tmp_path)
    assert found.info["highpass"] == 1
    assert_allclose(*found.get_data()[1:], atol=1e-20)


def test_a_discontinuity_is_a_break(epochs, tmp_path):
    marks = mne.Annotations(
        [10, 20, 30], 0, ["Discontinuity", "x/discontinuity", "x/edge"]
    )
    found = _read(as_raw(epochs).set_annotations(marks), tmp_path).annotations
    assert found.onset[found.description == "EDGE boundary"].tolist() == [10, 20]


def test_a_neuralynx_gap_is_a_break(tmp_path):
    layout = [("at", "<u8"), ("head", "<u4", 3), ("values", "<i2", 512)]
    values = np.random.default_rng(0).integers(-500, 500, (2, 20, 512))
    for name, gap in (("whole", 0), ("cut", 80_000)):
        (tmp_path / name).mkdir()
        for n, own in enumerate(values):
            fields = {
                "FileType": "NCS",
                "FileVersion": 3.4,
                "RecordSize": 1044,
                "TimeCreated": "2021/02/03 04:05:06",
                "TimeClosed": "2021/02/03 04:06:06",
                "ApplicationName": 'Pegasus "2.1.3"',
                "AcquisitionSystem": "AcqSystem1 ATLAS",
                "AcqEntName": f"H{n}",
                "ADChannel": n,
                "NumADChannels": 1,
                "SamplingFrequency": 1000,
                "ADMaxValue": 32767,
                "ADBitVolts": "0.0000001",
                "InputRange": 3000,
                "InputInverted": True,
                "DSPLowCutFilterEnabled": True,
                "DspLowCutFrequency": 0.1,
                "DSPHighCutFilterEnabled": True,
                "DspHighCutFrequency": 300,
            }
            lines = ["######## Neuralynx Data File Header"]
            lines += [f"-{key} {value}" for key, value in fields.items()]
            records = np.zeros(20, layout)
            records["at"] = 512_000 * np.arange(1, 21) + gap * (np.arange(20) >= 8)
            records["head"], records["values"] = (n, 1000, 512), own
            header = "\n".join([*lines, ""]).encode().ljust(16384, b"\0")
            (tmp_path / name / f"H{n}.ncs").write_bytes(header + records.tobytes())
    whole, cut = (
        read_recording(tmp_path / x, highpass=0, verbose="error")
        for x in ("whole", "cut")
    )
    assert_allclose(cut.get_data(), whole.get_data(), 1e-6)
    assert cut.annotations.onset == pytest.approx([8 * 0.512])


@pytest.mark.parametrize("name", ["a.xdf", "a.h5", "a.mat", "a.bin"])
def test_an_unknown_format_is_not_called_truncated(tmp_path, name):
    (tmp_path / name).write_text("time,a,b\n" * 50)
    with pytest.raises(ValueError, match="RawArray") as caught:
        read_recording(tmp_path / name)
    assert "not truncated" not in str(caught.value)


def test_a_restless_quality_figure_is_told_by_its_few_levels(epochs, tmp_path):
    eeg = as_raw(epochs).get_data()
    quality = 1e-6 * np.random.default_rng(0).integers(5, size=(1, eeg.shape[1]))
    info = mne.create_info([f"ch{k}" for k in range(20)], 128.0, "eeg")
    raw = _read(mne.io.RawArray(np.r_[eeg, quality], info), tmp_path)
    assert raw.get_channel_types() == ["eeg"] * 19 + ["misc"]
