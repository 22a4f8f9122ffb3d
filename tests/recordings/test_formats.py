"""Each format gets its reader, and a damaged file is noticed."""

import re

import edfio
import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.io import savemat

from mne_relica import read_recording

from ..helpers import DATA, as_raw, edf_path, needs_data
from .files import (
    NAMES,
    edges,
    good_data,
    noise,
    positions,
    stored,
    with_levels,
    write_egi,
    write_neuroscan,
    write_nicolet,
)

COUNTS = np.round(1e6 * noise().get_data().T)


def signals(names, rate=100, **options):
    values = np.random.default_rng(0).normal(0, 10, (len(names), 20 * rate))
    options = {"physical_dimension": "uV"} | options
    return [
        edfio.EdfSignal(row, rate, label=name, **options)
        for name, row in zip(names, values, strict=True)
    ]


@pytest.mark.parametrize(
    "name", ["x_raw.fif", "x.fif.gz", "x-epo.fif", "x.vhdr", "x.set", "epochs.set"]
)
@pytest.mark.parametrize("case", [str.lower, str.upper])
def test_formats_in_any_case(epochs, tmp_path, name, case):
    inst = epochs if "epo" in name else as_raw(epochs)
    stem, dot, ending = name.partition(".")
    path = stored(inst, tmp_path / name).rename(tmp_path / (stem + dot + case(ending)))
    found = read_recording(path, highpass=0)
    assert_allclose(found.get_data(), inst.get_data(), atol=1e-10)


def test_the_header_decides(tmp_path):
    raw = noise()
    stored(raw, tmp_path / "a.vhdr")
    renamed = stored(raw, tmp_path / "a.edf").rename(tmp_path / "a.rec")
    for path in (renamed, tmp_path / "a.eeg", tmp_path / "a.vmrk"):
        found = read_recording(path, highpass=0)
        assert_allclose(found.get_data(), raw.get_data(), atol=1e-8)


@pytest.mark.parametrize("dtype, offset", [("<i2", 0), ("<i4", 0), ("<i4", 900_000)])
@pytest.mark.parametrize("n_stated", [len(COUNTS), 0, 2 * len(COUNTS)])
def test_neuroscan_with_any_count_of_samples(tmp_path, dtype, offset, n_stated):
    path = write_neuroscan(tmp_path / "a.cnt", COUNTS + offset, dtype, n_stated, [1500])
    raw = read_recording(path, highpass=0)
    assert_allclose(1e6 * raw.get_data().T, COUNTS + offset, rtol=1e-6)
    assert edges(raw) == [1500]
    # The header's places on the screen are no positions on a head.
    by_names = read_recording(stored(noise(), tmp_path / "a_raw.fif"))
    assert_allclose(positions(raw), positions(by_names))


def test_neuroscan_asks_when_it_cannot_tell(tmp_path):
    path = write_neuroscan(tmp_path / "a.cnt", np.ones_like(COUNTS), "<i2")
    with pytest.raises(ValueError, match="16 or 32 bits"):
        read_recording(path)
    raw = read_recording(path, reader_options={"data_format": "int16"})
    assert raw.n_times == len(COUNTS)
    path.write_bytes(path.read_bytes()[:5000])
    with pytest.raises(ValueError, match="truncated"):
        read_recording(path)


def test_egi_segments_end_in_zeros(tmp_path):
    volts = with_levels(noise(), [2000]).get_data()
    volts[:, 1995:2000] = volts[:, -3:] = 0
    raw = read_recording(write_egi(tmp_path / "a.raw", volts, [0, 2000]))
    assert edges(raw) == [2000] and good_data(raw).shape[1] == 4000 - 8
    assert np.abs(good_data(raw)).max() < 1e-4


def test_nicolet_as_scalp_or_depth_electrodes(tmp_path):
    path = write_nicolet(tmp_path / "a.data", COUNTS)
    assert_allclose(1e6 * read_recording(path, highpass=0).get_data("eeg").T, COUNTS)
    raw = read_recording(path, reader_options={"ch_type": "seeg"})
    assert set(raw.get_channel_types()) == {"seeg"} and raw.info["highpass"] == 1


def test_fieldtrip_structure_of_any_name(tmp_path):
    pytest.importorskip("pymatreader")
    raw = noise()
    fields = {"trial": raw.get_data(), "time": raw.times, "fsample": 100.0}
    savemat(tmp_path / "a.mat", {"clean": fields | {"label": np.array(NAMES, object)}})
    found = read_recording(tmp_path / "a.mat", highpass=0)
    assert_allclose(found.get_data("eeg"), raw.get_data())


@pytest.mark.parametrize(
    "reader, files, given",
    [
        ("nirx", ["a.wl1", "a.hdr"], ""),
        ("neuralynx", ["a.ncs"], ""),
        ("bti", ["config", "c,rfhp0.1Hz"], ""),
        ("bti", ["config", "c,rfhp0.1Hz", "e,rfDC"], "c,rfhp0.1Hz"),
        ("ant", ["a.cnt"], "a.cnt"),
    ],
)
def test_formats_that_no_ending_tells(tmp_path, monkeypatch, reader, files, given):
    for name in files:
        (tmp_path / name).write_bytes(b"RIFF")
    calls = []

    def read(path, **options):
        calls.append(options)
        return noise()

    monkeypatch.setattr(mne.io, f"read_raw_{reader}", read)
    read_recording(tmp_path / given)
    beside = {"config_fname": tmp_path / "config", "head_shape_fname": None}
    assert calls == [beside if reader == "bti" else {}]


def test_edf_goes_by_its_eeg(tmp_path):
    others = [
        *signals(["EMG"], prefiltering="HP:10Hz LP:30Hz"),
        *signals(["Sat"], physical_dimension="%"),
        *signals(["Belt"], rate=10),
        *signals(["Oz"], physical_dimension="uv"),
    ]
    note = edfio.EdfAnnotation(1, None, "rXveil")
    edfio.Edf(signals(NAMES) + others, annotations=[note]).write(tmp_path / "a.edf")
    content = (tmp_path / "a.edf").read_bytes().replace(b"rXveil", b"r\xe9veil")
    (tmp_path / "a.edf").write_bytes(content)
    raw = read_recording(tmp_path / "a.edf")
    assert raw.get_channel_types()[-4:] == ["emg", "misc", "misc", "eeg"]
    assert_allclose(raw.get_data("Oz"), raw.get_data("Fp1"))
    assert (raw.info["highpass"], raw.info["lowpass"]) == (1, 50)
    assert list(raw.annotations.description) == ["réveil"]


def test_discontinuous_edf(tmp_path):
    path, late = tmp_path / "a.edf", edfio.EdfAnnotation(15, 2, "BAD_cough")
    edfio.Edf(signals(NAMES), annotations=[late]).write(path)
    # The records from 10 s on were taken 50 s later.
    content = re.sub(rb"\+1(\d[\x14\x15])", rb"+6\1", path.read_bytes())
    path.write_bytes(content.replace(b"EDF+C", b"EDF+D"))
    raw = read_recording(path)
    assert edges(raw) == [1000]
    assert (raw.annotations[-1]["onset"], raw.annotations[-1]["duration"]) == (15, 2)


@pytest.mark.parametrize("cuts", [[], [1000, 2000, 3000]])
def test_ctf_trials(tmp_path, monkeypatch, cuts):
    raw = with_levels(noise(), cuts, size=1e-4)
    raw.buffer_size_sec = 10.0
    monkeypatch.setattr(mne.io, "read_raw_ctf", lambda _: raw)
    (tmp_path / "a.ds").mkdir()
    assert edges(read_recording(tmp_path / "a.ds")) == cuts


def test_persyst_clock(tmp_path):
    COUNTS.astype("<i2").tofile(tmp_path / "a.dat")
    channels = "".join(f"{name}-Ref={n}\n" for n, name in enumerate(NAMES, 1))
    (tmp_path / "a.lay").write_text(
        "[FileInfo]\nFile=a.dat\nSamplingRate=100\nCalibration=1\nWaveformCount=12\n"
        f"DataType=0\n[ChannelMap]\n{channels}[Patient]\nSex=m\nHand=r\n"
        "BirthDate=01/02/80\nTestDate=01/02/2020\nTestTime=10:00:00\n"
        "[SampleTimes]\n0=100.0\n1000=110.001\n2500=500.0\n"
    )
    raw = read_recording(tmp_path / "a.dat")
    assert raw.ch_names == NAMES and edges(raw) == [2500]


def test_brainvision_with_zeros_for_positions(tmp_path):
    path = stored(noise(), tmp_path / "a.vhdr")
    zeros = "".join(f"Ch{n + 1}=0,0,0\n" for n in range(len(NAMES)))
    text = path.read_text("utf-8").replace(
        "[Comment]", f"[Coordinates]\n{zeros}[Comment]"
    )
    path.write_text(text, "utf-8")
    with pytest.warns(RuntimeWarning, match="No coordinate information"):
        raw = read_recording(path)
    assert raw.pick("eeg").ch_names == NAMES and positions(raw).any(axis=1).all()


def test_biosemi_pause(tmp_path):
    limits = (-(2**23), 2**23 - 1)
    bits = np.zeros(2000)
    bits[[0, 700, 701]] = 2**16
    rows = [*COUNTS[:2000].T, bits]
    made = [
        edfio.BdfSignal(row, 100, label=name, physical_range=limits)
        for name, row in zip([*NAMES, "Status"], rows, strict=True)
    ]
    edfio.Bdf(made).write(tmp_path / "a.bdf")
    assert edges(read_recording(tmp_path / "a.bdf")) == [700]


@pytest.mark.parametrize("name", ["a.edf", "a.vhdr", "a_raw.fif", "a.data"])
def test_truncated_file_gives_what_it_has(tmp_path, name):
    path = tmp_path / name
    write_nicolet(path, COUNTS) if name == "a.data" else stored(noise(), path)
    whole = read_recording(path, highpass=0).get_data()
    data = path.with_suffix(".eeg") if name == "a.vhdr" else path
    data.write_bytes(data.read_bytes()[: data.stat().st_size // 2 + 7])
    with pytest.warns(RuntimeWarning, match="truncated") as caught:
        part = read_recording(path, highpass=0).get_data()
    assert len(caught) == 1 and 1700 < part.shape[1] <= 2001
    assert_allclose(part, whole[:, : part.shape[1]])


def test_split_fif(tmp_path):
    raw = noise(seconds=400)
    first = stored(raw, tmp_path / "a_raw.fif", split_size="2MB")
    second = tmp_path / "a_raw-1.fif"
    assert read_recording([second, first]).n_times == raw.n_times
    with pytest.warns(RuntimeWarning, match="later part"):
        read_recording(second)
    second.unlink()
    with pytest.warns(RuntimeWarning, match="a_raw-1.fif"):
        assert read_recording(first).n_times < raw.n_times


def test_what_is_no_recording(tmp_path):
    for name in ("a.edf", "a.cnt", "a.fif", "a.set", "a.raw", "a.doc"):
        (tmp_path / name).write_bytes(b"nothing")
        with pytest.raises(ValueError, match=f"cannot read {name}"):
            read_recording(tmp_path / name)
    with pytest.raises(ValueError, match="folder"):
        read_recording(tmp_path)
    with pytest.raises(FileNotFoundError, match="b.edf"):
        read_recording(tmp_path / "b.edf")


@needs_data
def test_real_files_as_they_are(tmp_path):
    raw = read_recording(edf_path(1, 3))
    assert raw.ch_names[0] == "FC5" and raw.info["highpass"] == 1
    assert np.isfinite(positions(raw)).all() and not edges(raw)
    raw = read_recording(DATA / "eeglab/eeglab_data.set")
    assert raw.get_channel_types(["EOG1", "EOG2"]) == ["eog", "eog"]
    assert good_data(raw).shape == (30, raw.n_times)
    assert len(read_recording(DATA / "eeglab/eeglab_data_epochs_ica.set")) == 80
    assert "ref_meg" in read_recording(DATA / "ctf/grade-3_raw.fif")
