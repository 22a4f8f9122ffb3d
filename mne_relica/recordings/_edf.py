"""EDF and BDF: what the header says and MNE passes over."""

import re
import warnings
from pathlib import Path
from statistics import median_low
from typing import Any

import mne
import numpy as np

from ..base import Array, Note, list_names
from ._content import is_too_large
from ._formats import truncated
from ._info import correct_info, names_of, retype
from ._markers import annotate
from ._names import bare_name, electrodes, kind_by_name

# Each field of the signals' header: its offset and its width, per signal.
_FIELDS = {"label": (0, 16), "unit": (96, 8), "filter": (136, 80), "count": (216, 8)}
_MICROVOLTS = re.compile(r"(u|â?µ|î¼|micro)v(olts?)?", re.I)
_NO_UNIT = re.compile(r".{0,2}v(olts?)?|.*volts?|n/?a|none|[-?]*", re.I)


def read_edf(path: Path, options: dict[str, Any], notes: list[Note]) -> Any:
    """Read a file, with its gaps, its auxiliary inputs and its EEG's own filters."""
    reader = mne.io.read_raw_bdf if path.suffix == ".bdf" else mne.io.read_raw_edf
    general, signals = _read_header(path)
    has_gaps = general[192:197] in ("EDF+D", "BDF+D")
    with warnings.catch_warnings():
        if has_gaps:  # we put those annotations back
            warnings.filterwarnings("ignore", r"Omitted \d+ annotation")
        try:
            raw = reader(path, **options)
        except Exception as error:
            if not isinstance(error.__cause__, UnicodeDecodeError):
                raise
            options = options | {"encoding": "latin-1"}
            raw = reader(path, **options)
    is_text = np.array([label.endswith("DF Annotations") for label in signals["label"]])
    seconds, sfreq = float(general[244:252]) or 1.0, raw.info["sfreq"]
    n_all = round(int(general[236:244]) * seconds * sfreq)  # negative if never closed
    if raw.n_times < n_all:
        notes.append(truncated(raw.n_times, n_all, sfreq))
    if has_gaps and is_text.any():
        n_records = round(raw.n_times / (seconds * sfreq))
        starts = _record_starts(path, signals["count"], is_text.argmax(), n_records)
        _close_gaps(raw, path, starts, seconds, options.get("encoding", "utf8"))
    if (~is_text).sum() == len(raw.ch_names):
        by_field = {
            field: dict(zip(raw.ch_names, np.array(values)[~is_text], strict=True))
            for field, values in signals.items()
        }
        _type_inputs(raw, by_field["unit"], by_field["count"], notes)
        _set_band(raw, by_field["filter"])
        if "units" not in options:
            _scale(raw, by_field["unit"], notes)
    return raw


def _read_header(path: Path) -> tuple[str, dict[str, list[str]]]:
    with path.open("rb") as file:
        general = file.read(256).decode("latin-1").replace("\0", " ")
        if not general[252:].strip().isdecimal():
            raise ValueError("it has no header of EDF or BDF")
        n = int(general[252:])
        text = file.read(256 * n).decode("latin-1").replace("\0", " ")
    return general, {
        field: [text[n * offset + k * width :][:width].strip() for k in range(n)]
        for field, (offset, width) in _FIELDS.items()
    }


def _record_starts(path: Path, counts: list[str], signal: Any, n_records: int) -> Array:
    """Return the time of each record, which its first annotation gives."""
    edges = np.cumsum([0, *map(int, counts)]) * (3 if path.suffix == ".bdf" else 2)
    starts = []
    with path.open("rb") as file:
        for record in range(n_records):
            file.seek(256 * (len(counts) + 1) + record * edges[-1] + edges[signal])
            match = re.match(rb"[+-][\d.]+", file.read(32))
            starts.append(float(match[0]) if match else np.nan)
    return np.array(starts) - starts[0]


def _close_gaps(
    raw: Any, path: Path, starts: Array, seconds: float, encoding: str
) -> None:
    """Mark the gaps, over which MNE joins the data but not its annotations."""
    gaps = np.flatnonzero(np.abs(np.diff(starts) - seconds) > 1 / raw.info["sfreq"])
    if not len(gaps) or np.isnan(starts).any():
        return
    clock = np.c_[starts, starts + seconds].ravel()
    joined = seconds * (np.arange(len(starts))[:, None] + [0, 1]).ravel()
    annotations = mne.read_annotations(path, encoding=encoding)
    onsets, ends = np.interp(
        [annotations.onset, annotations.onset + annotations.duration], clock, joined
    )
    raw.set_annotations(mne.Annotations(onsets, ends - onsets, annotations.description))
    annotate(raw, np.round((gaps + 1) * seconds * raw.info["sfreq"]))


def _type_inputs(
    raw: Any, units: dict[str, str], counts: dict[str, str], notes: list[Note]
) -> None:
    """Find inputs that are no voltage, or are sampled more slowly than the EEG."""
    names = [name for name in names_of(raw, "eeg") if not kind_by_name(name)]
    sure = [
        n for n in names if bare_name(n) in electrodes() or n.lower().startswith("eeg")
    ]
    usual = median_low([int(counts[name]) for name in sure or names] or [0])
    other = [
        name
        for name in names
        if bare_name(name) not in electrodes()
        and (not _NO_UNIT.fullmatch(units[name]) or int(counts[name]) < usual)
    ]
    if other and len(names) - len(other) > 1:
        retype(raw, other, "misc")
        notes.append(
            Note("step", f"Typed {list_names(other)} as MISC, by their unit or rate.")
        )


def _scale(raw: Any, units: dict[str, str], notes: list[Note]) -> None:
    """Convert the microvolts that MNE takes for volts, as it knows few spellings."""
    picks = [
        raw.ch_names.index(name)
        for name, unit in units.items()
        if _MICROVOLTS.fullmatch(unit) and unit not in ("uV", "µV")
    ]
    blank = [name for name in names_of(raw, "eeg") if not units[name]]
    if blank and is_too_large(raw, blank):
        picks += map(raw.ch_names.index, blank)
        notes.append(
            Note("step", "Took the EEG, which states no unit, for microvolts.")
        )
    if picks:
        raw.load_data().apply_function(lambda values: 1e-6 * values, picks)


def _set_band(raw: Any, filters: dict[str, str]) -> None:
    """Go by the EEG: MNE takes the narrowest band of any channel, such as an EMG's."""
    texts = [filters[n] for n in names_of(raw, "eeg") if not kind_by_name(n)]
    if not texts or len(set(filters.values())) == 1:
        return

    def limits(key: str, default: float) -> list[float]:
        pattern = rf"{key}:\s*(\d+(?:\.\d+)?)"
        matches = [re.search(pattern, text.replace(",", ".")) for text in texts]
        return [(float(match[1]) if match else 0) or default for match in matches]

    nyquist = raw.info["sfreq"] / 2
    low, high = min(limits("HP", 0.0)), min(max(limits("LP", nyquist)), nyquist)
    correct_info(raw, highpass=low if low < high else 0.0, lowpass=high)
