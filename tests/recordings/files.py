"""Small recordings, and writers for formats that MNE only reads."""

import struct

import mne
import numpy as np

from mne_relica import read_recording

NAMES = ["Fp1", "Fp2", "F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "Fz", "Cz"]
SFREQ = 100


def noise(names=NAMES, seconds=40, kind="eeg", seed=0):
    """Return white noise of 10 µV."""
    data = np.random.default_rng(seed).normal(0, 1e-5, (len(names), seconds * SFREQ))
    return mne.io.RawArray(data, mne.create_info(list(names), SFREQ, kind))


def with_levels(raw, cuts, size=0.02):
    """Add DC offsets, which change at these samples."""
    levels = np.random.default_rng(1).normal(
        0, size, (len(cuts) + 1, raw.info["nchan"])
    )
    raw[:] = (
        raw.get_data() + levels[np.searchsorted(cuts, range(raw.n_times), "right")].T
    )
    return raw


def stored(inst, path, **options):
    """Write a file by its ending, and return the path."""
    write = inst.save if ".fif" in path.name else inst.export
    write(path, overwrite=True, verbose="error", **options)
    return path


def reread(inst, folder, name="a_raw.fif", **options):
    """Write a file, and read it as the command does."""
    return read_recording(stored(inst, folder / name), **options)


def good_data(raw):
    """Return the EEG outside bad spans."""
    return raw.get_data("eeg", reject_by_annotation="omit")


def edges(raw):
    """Return the samples at which MNE's own filter would start anew."""
    chosen = [text.startswith("EDGE") for text in raw.annotations.description]
    onsets = raw.annotations.onset[np.array(chosen, bool)] - raw.first_time
    return np.round(onsets * raw.info["sfreq"]).astype(int).tolist()


def positions(inst):
    """Return channels x 3."""
    return np.array([channel["loc"][:3] for channel in inst.info["chs"]])


def write_neuroscan(path, counts, dtype, n_stated=0, pauses=()):
    """Write samples x channels, at 1 µV to the count."""
    n = counts.shape[1]
    header, body = bytearray(900 + 75 * n), counts.astype(dtype).tobytes()
    header[:11] = b"Version 3.0"
    struct.pack_into("<H4xH", header, 370, n, SFREQ)
    struct.pack_into("<i", header, 864, n_stated)
    struct.pack_into("<i", header, 886, len(header) + len(body))
    for k, name in enumerate(NAMES[:n]):
        fields = name.encode(), k % 2, k // 2, 204.8, 1
        struct.pack_into("<19sff32xf8xf", header, 900 + 75 * k, *fields)
    frame = len(body) // len(counts)
    events = b"".join(
        struct.pack("<HBBl", 0, 0, 0xE0, len(header) + frame * at) for at in pauses
    )
    path.write_bytes(header + body + struct.pack("<Bii", 1, len(events), 0) + events)
    return path


def write_egi(path, volts, starts):
    """Write EGI's simple binary format, with the starts of its segments."""
    flags = np.isin(np.arange(volts.shape[1]), starts)
    fields = 2020, 1, 1, 0, 0, 0, 0, SFREQ, len(volts), 1, 0, 0, volts.shape[1], 1
    header = struct.pack(">i6hi5hih", 4, *fields) + b"epoc"
    path.write_bytes(header + np.r_[1e6 * volts, [flags]].T.astype(">f4").tobytes())
    return path


def write_nicolet(path, counts):
    """Write samples x channels, at 1 µV to the count."""
    path.write_bytes(counts.astype("<i2").tobytes())
    path.with_suffix(".head").write_text(
        f"start_ts=2020-01-01 00:00:00.000\nnum_samples={len(counts)}\n"
        f"sample_freq={SFREQ}\nconversion_factor=1\nnum_channels={len(NAMES)}\n"
        f"elec_names=[{','.join(NAMES)}]\n"
    )
    return path
