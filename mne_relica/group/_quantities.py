"""Band power, spectra, ERPs and time-frequency maps of some trials."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from mne.defaults import DEFAULTS
from mne.time_frequency import psd_array_welch, tfr_array_morlet

from .. import viz
from ..analyses.event_related import MEASURES, measure_signal
from ..base import Array, check_band, check_number, check_option

_AXES = {
    "power": [],
    "spectrum": ["frequency"],
    "erp": ["time"],
    "tfr": ["frequency", "time"],
}
WINDOW = 2.0  # s, of a spectrum's segments and of the trials of a task
_TIMES = {"erp": (-0.2, 0.8), "tfr": (-0.5, 1.5)}
_BANDS = {"spectrum": (1.0, 40.0), "tfr": (4.0, 30.0)}
_SHORTEST_EVENT = 0.5  # s; a shorter event does not set the end of a trial
_TFR_STEP = 0.025  # s between the times of a time-frequency map
_FEWEST_CYCLES = 3.0  # of a wavelet


@dataclass(frozen=True)
class Quantity:
    """What is computed from the trials. It is the same for all people."""

    kind: str
    tmin: float | None
    tmax: float | None
    band: tuple[float, float] | None
    baseline: tuple[float, float] | None
    tfr_measure: str

    @classmethod
    def checked(
        cls, kind: str, tmin: Any, tmax: Any, band: Any, baseline: Any, tfr_measure: str
    ) -> "Quantity":
        """Refuse wrong arguments, before any data is read."""
        check_option("kind", kind, tuple(_AXES))
        check_option("tfr_measure", tfr_measure, ("power", *MEASURES))
        for name, time in (("tmin", tmin), ("tmax", tmax)):
            if time is not None:
                check_number(name, time)
        if band is None and kind == "power":
            raise ValueError("Power needs a band, such as 8 to 13 Hz.")
        band = _BANDS.get(kind) if band is None else check_band("band", band)
        if kind == "tfr" and band and band[0] < 1:
            raise ValueError(
                "A time-frequency map needs a band that starts at 1 Hz or more."
            )
        if (
            not (baseline is None or isinstance(baseline, str))
            and np.size(baseline) != 2
        ):
            raise ValueError(
                f"baseline must be two times in seconds, got {baseline!r}."
            )
        return cls(kind, tmin, tmax, band, baseline, tfr_measure)

    def at_events(self, duration: float) -> "Quantity":
        """Fill in the times that were left open, for events of this length."""
        end = duration if duration >= _SHORTEST_EVENT else 1.0
        usual = _TIMES.get(self.kind, (0.0, end))
        tmin = usual[0] if self.tmin is None else self.tmin
        tmax = usual[1] if self.tmax is None else self.tmax
        if not tmin < tmax:
            raise ValueError(f"tmin, {tmin:g} s, must be before tmax, {tmax:g} s.")
        baseline: Any = self.baseline
        if baseline == "auto":
            baseline = (tmin, 0.0) if self.kind == "erp" and tmin < 0 else None
        if baseline is not None:
            start, stop = baseline
            baseline = (
                tmin if start is None else start,
                tmax if stop is None else stop,
            )
            if not baseline[0] < baseline[1]:
                raise ValueError(
                    f"The baseline must end after it starts, got {baseline}."
                )
        return replace(self, tmin=tmin, tmax=tmax, baseline=baseline)

    @property
    def is_power(self) -> bool:
        """Whether effects are ratios, in dB."""
        return self.kind in ("power", "spectrum") or (self.kind, self.tfr_measure) == (
            "tfr",
            "power",
        )

    @property
    def words(self) -> str:
        """Name the quantity in a sentence."""
        name = {"power": "power", "spectrum": "the spectrum", "erp": "the ERP"}.get(
            self.kind,
            f"the time-frequency map of {MEASURES.get(self.tfr_measure, 'power')}",
        )
        details = ["{:g} to {:g} Hz".format(*self.band)] if self.band else []
        if self.tmin is not None and self.tmax is not None:
            details.append(f"{self.tmin:g} to {self.tmax:g} s")
        if self.baseline:
            details.append("baseline {:g} to {:g} s".format(*self.baseline))
        return f"{name} ({', '.join(details)})"

    def scale(self, ch_type: str, axes: list[Array]) -> viz.Scale:
        """Say how values are shown, which for power are in dB already."""
        unit = DEFAULTS["units"].get(ch_type, "AU")
        factor = DEFAULTS["scalings"].get(ch_type, 1.0)
        names = _AXES[self.kind]
        if self.kind == "erp":
            return viz.Scale(names, axes, f"Amplitude ({unit})", unit, factor)
        if not self.is_power:
            return viz.Scale(names, axes, MEASURES[self.tfr_measure], "")
        if self.baseline:
            return viz.Scale(names, axes, "Power against the baseline (dB)", "dB")
        label = f"Power (dB of {unit}²{'/Hz' if axes else ''})"
        return viz.Scale(names, axes, label, "dB", offset=20 * np.log10(factor))

    @property
    def span(self) -> tuple[float, float]:
        """The times of the window and the baseline together."""
        assert self.tmin is not None and self.tmax is not None
        times = (self.tmin, self.tmax, *(self.baseline or ()))
        return min(times), max(times)

    @property
    def padding(self) -> float:
        """The seconds that the slowest wavelet reaches to either side."""
        if self.kind != "tfr" or self.band is None:
            return 0.0
        return float(3 * max(_FEWEST_CYCLES / self.band[0], 0.5) / (2 * np.pi))

    def compute(
        self, trials: Array, start: float, sfreq: float
    ) -> tuple[Array, list[Array]]:
        """Return signals x the quantity's axes, and their frequencies and times.

        ``start`` is the time of the trials' first sample, or NaN for a task's windows.
        """
        if self.band and self.band[1] >= sfreq / 2:
            raise ValueError(
                f"Its data ends at {sfreq / 2:g} Hz, below the band's end."
            )
        times = np.round(start * sfreq + np.arange(trials.shape[2])) / sfreq

        def between(low: Any, high: Any) -> Array:
            if np.isnan(start):
                return np.ones(len(times), dtype=bool)
            return np.asarray(
                (times >= low - 0.5 / sfreq) & (times <= high + 0.5 / sfreq)
            )

        inside = between(self.tmin, self.tmax)
        before = between(*self.baseline) if self.baseline else None
        if self.kind == "tfr":
            return self._tfr(trials, times, sfreq, inside, before)
        if self.kind == "erp":
            erp = trials.mean(axis=0)
            level = 0 if before is None else erp[:, before].mean(axis=1, keepdims=True)
            return (erp - level)[:, inside], [times[inside]]
        values, axes = self._spectrum(trials[..., inside], sfreq)
        if before is not None:
            values = values / self._spectrum(trials[..., before], sfreq)[0]
        return values, axes

    def _spectrum(self, trials: Array, sfreq: float) -> tuple[Array, list[Array]]:
        assert self.band is not None
        (low, high), padded = self.band, round(WINDOW * sfreq)
        size = min(padded, trials.shape[2])
        # Segments overlap so that together they cover the trial.
        n_steps = -(-2 * (trials.shape[2] - size) // size)
        step = (trials.shape[2] - size) // n_steps if n_steps else size
        how = {"n_per_seg": size, "n_overlap": size - step, "window": "hann"}
        power, freqs = psd_array_welch(
            trials, sfreq, n_fft=padded, verbose="error", **how
        )
        power = power.mean(axis=0)
        inside = (freqs >= low - 1e-6) & (freqs <= high + 1e-6)
        if not inside.any():
            raise ValueError(f"The band is narrower than the step of {freqs[1]:g} Hz.")
        if self.kind == "power":
            return power[:, inside].sum(axis=1) * freqs[1], []
        return power[:, inside], [freqs[inside]]

    def _tfr(
        self,
        trials: Array,
        times: Array,
        sfreq: float,
        inside: Array,
        before: Array | None,
    ) -> tuple[Array, list[Array]]:
        assert self.band is not None
        freqs = np.arange(self.band[0], self.band[1] + 1e-6)
        cycles = np.maximum(_FEWEST_CYCLES, freqs / 2)
        step = max(1, int(_TFR_STEP * sfreq))
        # MNE wants room for a whole wavelet, of which the far ends weigh nothing.
        extra = step * int(np.ceil(2 * self.padding * sfreq / step))
        trials = trials - trials.mean(axis=2, keepdims=True)
        trials = np.pad(trials, [(0, 0), (0, 0), (extra, extra)], "reflect")
        shown = np.pad(inside, extra)[::step]
        base = np.pad(np.zeros_like(inside) if before is None else before, extra)[
            ::step
        ]
        if self.tfr_measure == "power":
            how = {"decim": step, "output": "avg_power", "verbose": "error"}
            values = tfr_array_morlet(trials, sfreq, freqs, cycles, **how) / sfreq
            if before is not None:
                values /= values[..., base].mean(axis=2, keepdims=True)
        else:
            masks = [np.tile(mask, (len(freqs), 1)) for mask in (base, shown)]
            row = list(MEASURES).index(self.tfr_measure)
            values = np.array(
                [
                    measure_signal(x, sfreq, freqs, cycles, step, *masks)[row]
                    for x in trials.swapaxes(0, 1)
                ]
            )
        return values[..., shown], [freqs, np.pad(times, extra)[::step][shown]]
