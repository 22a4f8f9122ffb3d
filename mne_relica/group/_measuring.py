"""Work through a study, one run at a time, and measure each person's conditions."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from scipy.interpolate import interp1d

from ..base import Array, Notes, list_names, note_of
from ._measure import Cell, Measure
from ._quantities import WINDOW, Quantity
from ._recordings import Run, StudyIca
from ._source import Source
from ._trials import EVERYTHING, Signals, entity_of, is_named, list_events

_N_RESAMPLES = {"tfr": 5}  # or else 20


class _Part(NamedTuple):
    """One condition in one recording."""

    name: str
    n_trials: int
    values: Array
    axes: list[Array]


def measure(
    members: Sequence[StudyIca],
    where: Any,
    quantity: Quantity,
    conditions: Any,
    runs: Any,
    people: pd.DataFrame,
    notes: Notes,
) -> Measure:
    """Measure, and name everyone who is left out."""
    members = _with_runs(members, runs)
    chosen, place = _chosen(members, where)
    names = (
        [EVERYTHING]
        if conditions is None
        else list(map(str, np.atleast_1d(conditions)))
    )
    entities, quantity = _understand(members, names, conditions is None, quantity)
    parts: dict[tuple[str, str], list[_Part]] = defaultdict(list)
    failures, ch_types = {}, set()
    for member in members:
        if member.name not in chosen:
            continue
        try:
            person_parts, ch_type = _measure_one(
                member, chosen[member.name], entities, quantity
            )
        except (OSError, ValueError) as error:
            failures[member.name] = note_of(error).text
            continue
        ch_types.add(ch_type)
        for condition, part in person_parts.items():
            parts[member.person, condition].append(part)
    if not parts:
        causes = " ".join(f"{name}: {why}" for name, why in list(failures.items())[:2])
        raise ValueError(f"Nobody can be measured. {causes or 'No trial is whole.'}")
    if len(ch_types) > 1:
        raise ValueError(
            f"The recordings have the sensors {list_names(sorted(ch_types))}, whose "
            "units differ. Choose some with subjects or tasks."
        )
    for cause in dict.fromkeys(failures.values()):
        left_out = list_names((x for x in failures if failures[x] == cause), 99)
        notes.warn("left-out", f"Left out {left_out}. {cause}")
    everyone = list(dict.fromkeys(member.person for member in members))
    for condition in names:
        if lacking := [x for x in everyone if (x, condition) not in parts]:
            finding = (
                f"These people have no value for {condition}: "
                f"{list_names(lacking, 99)}."
            )
            notes.warn("lacking", finding)
    axes = min(
        (part.axes for person_parts in parts.values() for part in person_parts),
        key=_n_values,
    )
    cells = {key: _join(person_parts, axes) for key, person_parts in parts.items()}
    source = where if isinstance(where, Source) else None
    texts = [note.text for note in notes]
    return Measure(
        names, quantity, place, ch_types.pop(), axes, cells, people, source, texts
    )


def _n_values(axes: list[Array]) -> int:
    return int(np.prod([len(axis) for axis in axes]))


def _with_runs(members: Sequence[StudyIca], runs: Any) -> list[StudyIca]:
    """Keep the wanted BIDS runs. 3, "03" and "run-3" mean the same."""
    if runs is None:
        return list(members)

    def plain(label: object) -> str:
        return str(label).removeprefix("run-").lstrip("0")

    wanted = {plain(label): label for label in np.atleast_1d(runs)}
    known = {
        run.labels["run"] for x in members for run in x.runs if "run" in run.labels
    }
    if unknown := [wanted[x] for x in wanted.keys() - set(map(plain, known))]:
        raise ValueError(
            f"There is no BIDS run {list_names(unknown)}. The study has "
            f"{list_names(sorted(known, key=lambda x: (len(x), x)), 99) or 'none'}."
        )
    return [
        member.with_runs(
            [x for x in member.runs if plain(x.labels.get("run")) in wanted]
        )
        for member in members
    ]


def _chosen(members: Sequence[StudyIca], where: Any) -> tuple[dict[str, Any], str]:
    """Return each recording's (component, sign) or channels, and the place in words."""
    if isinstance(where, Source | pd.DataFrame):
        table = where.table if isinstance(where, Source) else where
        if not {"name", "component"} <= set(table) or table["name"].duplicated().any():
            raise ValueError(
                "A table needs the columns name and component, and one row for a "
                "recording. Of clusters.table, give the rows of one cluster."
            )
        if table.empty:
            raise ValueError(
                "No recording has this source, so there is nothing to measure."
            )
        pairs = zip(
            table["component"], table.get("sign", [1] * len(table)), strict=True
        )
        words = (
            f"the source {where._where}" if isinstance(where, Source) else "the cluster"
        )
        return dict(zip(table["name"], pairs, strict=True)), words
    names = [where] if isinstance(where, str) else where
    if not (
        isinstance(names, Sequence) and names and all(isinstance(x, str) for x in names)
    ):
        raise TypeError(
            "where must be the result of find_source, a cluster, or names of channels, "
            f"got {where!r}."
        )
    return {member.name: list(names) for member in members}, list_names(names, 99)


def _understand(
    members: Sequence[StudyIca], names: list[str], is_whole: bool, quantity: Quantity
) -> tuple[dict[str, tuple[str, str] | None], Quantity]:
    """Return each condition's task or session, or None for an event, and the times."""
    runs = [run for member in members for run in member.runs]
    labels = [run.labels for run in runs]
    entities = {name: entity_of(name, labels) for name in names}
    if is_whole:
        entities = {EVERYTHING: ("", "")}
    # An event outranks the one task that every run has.
    doubtful = [
        name
        for name, entity in entities.items()
        if not is_whole
        and (
            entity is None
            or (name == entity[1] and all(x.get(entity[0]) == name for x in labels))
        )
    ]
    durations, seen = _look_for(doubtful, runs)
    entities |= dict.fromkeys(durations)
    if unknown := [x for x in doubtful if x not in durations and entities[x] is None]:
        listed = {"events": seen} | {
            f"{key}s": {run_labels[key] for run_labels in labels if key in run_labels}
            for key in ("task", "session")
        }
        there = "; ".join(
            f"the {k} {list_names(sorted(v), 40)}" for k, v in listed.items() if v
        )
        raise ValueError(
            f"There is no condition {list_names(unknown)}. The study has "
            f"{there or 'none'}."
        )
    if durations and len(durations) < len(entities):
        raise ValueError("The conditions must all be events, or all tasks or sessions.")
    if durations:
        return entities, quantity.at_events(min(durations.values()))
    if quantity.kind in ("erp", "tfr") or quantity.baseline not in (None, "auto"):
        raise ValueError(
            "An ERP, a time-frequency map and a baseline need events as conditions. To "
            "keep to one task, choose it with tasks."
        )
    return entities, replace(quantity, baseline=None)


def _look_for(names: list[str], runs: list[Run]) -> tuple[dict[str, float], set[str]]:
    """Return the usual length of the events that exist, and all names seen."""
    durations: dict[str, float] = {}
    seen: set[str] = set()
    for run in runs:
        if len(durations) == len(names):
            break
        try:
            events, _, lengths = list_events(run.read())
        except (OSError, ValueError):  # it is named when it is measured
            continue
        seen |= set(events.tolist())
        for name in names:
            if name not in durations and (chosen := is_named(events, name)).any():
                durations[name] = round(float(np.median(lengths[chosen])), 1)
    return durations, seen


def _signals(
    member: StudyIca, run: Run, weights: Array | list[str]
) -> tuple[Signals, str]:
    inst = run.read()
    if not isinstance(weights, list):
        return Signals.of(inst, member.ica.ch_names, weights), member.ch_type
    if unknown := [name for name in weights if name not in inst.ch_names]:
        raise ValueError(
            f"It has no channel {list_names(unknown)}, but "
            f"{list_names(inst.ch_names, 99)}."
        )
    if bad := [name for name in weights if name in inst.info["bads"]]:
        raise ValueError(f"Its cleaned data marks {list_names(bad)} as bad.")
    if len(kinds := set(inst.get_channel_types(weights))) > 1:
        raise ValueError(f"The channels have the types {list_names(sorted(kinds))}.")
    return Signals.of(inst, weights, np.eye(len(weights))), kinds.pop()


def _measure_one(
    member: StudyIca,
    chosen: Any,
    entities: dict[str, tuple[str, str] | None],
    quantity: Quantity,
) -> tuple[dict[str, _Part], str]:
    is_channels, weights = isinstance(chosen, list), chosen
    if is_channels and not member.is_cleaned:
        raise ValueError("It is not cleaned as it is marked. Run mne-relica clean.")
    if not is_channels:
        component, sign = int(chosen[0]), chosen[1]
        if component in member.ica.exclude:
            raise ValueError("Its component is marked as bad.")
        weights = sign * member.filters(component, _N_RESAMPLES.get(quantity.kind, 20))
    trials: dict[str, list[Array]] = defaultdict(list)
    start, ch_type = np.nan, member.ch_type
    for run in member.runs:
        wanted = {
            k: v
            for k, v in entities.items()
            if v is None or run.labels.get(v[0], "") == v[1]
        }
        if not wanted:
            continue
        signals, ch_type = _signals(member, run, weights)
        if quantity.kind == "erp" and quantity.band:
            signals = signals.filtered(quantity.band)
        if any(wanted.values()):
            for name in wanted:
                trials[name].append(
                    signals.windows(WINDOW, quantity.tmin, quantity.tmax)
                )
            continue
        events, samples, _ = list_events(signals.inst)
        padding = 0 if isinstance(signals.inst, mne.BaseEpochs) else quantity.padding
        start, stop = quantity.span[0] - padding, quantity.span[1] + padding
        for name in wanted:
            trials[name].append(
                signals.around(samples[is_named(events, name)], start, stop)
            )
    parts = {}
    for name, by_run in trials.items():
        if len(joined := np.concatenate(by_run)):
            if not np.isfinite(joined).all():
                raise ValueError("It has NaN in data that is not marked as bad.")
            values, axes = quantity.compute(joined, start, signals.sfreq)
            values = values.mean(axis=0, keepdims=True) if is_channels else values
            parts[name] = _Part(member.name, len(joined), values, axes)
    return parts, ch_type


def _join(parts: list[_Part], axes: list[Array]) -> Cell:
    """Average a person's recordings by their trials, on the axes that all share."""
    n_versions, values = min(len(part.values) for part in parts), []
    for part in parts:
        resampled = part.values[:n_versions]
        for number, (old, new) in enumerate(zip(part.axes, axes, strict=True), 1):
            if not np.array_equal(old, new):
                resampled = interp1d(old, resampled, axis=number)(
                    np.clip(new, old[0], old[-1])
                )
        values.append(resampled)
    counts = [part.n_trials for part in parts]
    mean = np.average(values, axis=0, weights=counts)
    return Cell(mean, sum(counts), frozenset(part.name for part in parts))
