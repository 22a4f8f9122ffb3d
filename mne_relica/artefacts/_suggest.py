"""Which components are artefacts, and why.

A sign points to an artefact. It counts only if the component's place, time course and
spectrum agree with it. Otherwise the component is kept, and is in doubt.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from mne.preprocessing import ICA

from ..base import Notes, arg, either, working
from ..whitening import as_list, channel_index, check_fitted, in_reference_of
from ._blink_match import gather_blink_evidence, shortfall
from ._leads import follow_ecg, follow_eog
from ._networks import NO_ARTEFACT, Labels
from ._traits import Traits

_SURE_LABEL = 0.8  # the probability that mne-bids-pipeline asks for too
_BRAIN = 0.5  # the probability of brain, above which no component is removed
_FEWEST_FOR_BLINKS = 3  # channels
_HUM_SHARE = 0.5  # of the power, from which a component is hum
_SOME_HUM = 0.1  # of the power, without which the label "line noise" does not count
_RHYTHM = 0.15  # of the power in spectral peaks, from which it is a rhythm
_MUSCLE = 0.3  # of the power above 20 Hz, which no brain source has
_SLOW = 0.55  # of the power below 8 Hz, which glances have
_AT_EYES = 0.9  # a map's peak beside the eyes, over its peak elsewhere
_ONE_EYE = (-0.25, 0.5)  # between these symmetries, a map is on one side only
_SIDEWAYS = -0.6  # the symmetry of a glance, whose sides have opposite signs
_ONE_ELECTRODE = 2.0  # a map's largest value over the next
_BROAD = 0.5  # the share of a map that a gradient across the head explains
_COPY = 1 - 1e-6  # no electrode follows so closely: the lead was made from the source
_IN_LEAD = 0.7  # an eye is at least so large in an EOG lead as across the scalp


class Sign(NamedTuple):
    """What points to an artefact, and what speaks against it, if anything does."""

    component: int
    text: str
    conflict: str = ""


class Suggestions(NamedTuple):
    """The ``reason`` and ``stable`` of each artefact, and why others are in doubt."""

    table: pd.DataFrame
    doubts: dict[int, str]


def suggest(
    ica: ICA,
    inst: Any,
    labels: Labels | None,
    is_stable: pd.Series | None,
    notes: Notes,
) -> Suggestions:
    """Weigh all signs, and tell of the doubts and of what could not be looked for."""
    check_fitted(ica)
    channel_index(as_list(inst)[0].info, ica.ch_names)
    items = [in_reference_of(ica, item, notes) for item in as_list(inst)]
    inst = items if len(items) > 1 else items[0]
    with working(None):
        signs = list(_blinks(ica, inst, notes))
        traits = Traits(ica, inst)
        signs += _labels(labels, traits, notes)
        signs += [*_eog(inst, traits, notes), *_glances(traits)]
        signs += [*_heart(inst, traits, notes), *_hum(traits)]
    reasons, doubts = _weigh(signs, labels)
    for component, doubt in doubts.items():
        notes.warn("doubt", f"Component {component} is kept, so look at it. {doubt}")
    index = pd.Index(sorted(reasons), dtype=int, name="component")
    stable = pd.Series(pd.NA, index, dtype="boolean")
    if is_stable is not None:
        stable = is_stable[index].astype("boolean")
        for component in index[~stable.to_numpy(bool)]:
            reasons[component] += " It is not stable, so its removal is less sure."
    texts = pd.Series([reasons[n] for n in index], index, dtype=object)
    return Suggestions(pd.DataFrame({"reason": texts, "stable": stable}), doubts)


def _weigh(
    signs: list[Sign], labels: Labels | None
) -> tuple[dict[int, str], dict[int, str]]:
    """Return the reasons to remove components, and the doubts about others."""
    reasons, doubts = {}, {}
    for component in sorted({int(sign.component) for sign in signs}):
        its_signs = [sign for sign in signs if sign.component == component]
        agreed = " ".join(f"{sign.text}." for sign in its_signs if not sign.conflict)
        if not agreed:
            doubts[component] = f"{its_signs[0].text}, but {its_signs[0].conflict}."
        elif (
            labels
            and (p := labels.probabilities.loc[component].get("brain", 0)) > _BRAIN
        ):
            doubts[component] = (
                f"{agreed} But {labels.classifier} calls it brain ({p:.0%})."
            )
        else:
            reasons[component] = agreed
    return reasons, doubts


def _blinks(ica: ICA, inst: Any, notes: Notes) -> Iterator[Sign]:
    try:
        blinks = gather_blink_evidence(ica, inst)
    except ValueError as error:  # flawed data is refused later
        if {"eeg", "mag", "grad"} & set(ica.info.get_channel_types()):
            notes.log("blinks", f"Blinks were not looked for. {error}")
        return
    if not blinks.n_blinks and len(blinks.template) < _FEWEST_FOR_BLINKS:
        finding = "Blinks cannot be told with under three channels, so any stay."
        notes.warn("blinks", finding)
    if problem := shortfall(blinks):
        notes.warn("blinks", problem)
    part = "It carries" if len(blinks.indices) == 1 else "It carries a part of"
    for component in blinks.indices:
        yield Sign(component, f"{part} the recording's {blinks.n_blinks} eye blinks")


def _rhythm(traits: Traits, component: int) -> str:
    has_peak = traits.spectrum["rhythm"][component] > _RHYTHM
    return "its spectrum has a peak, as a brain rhythm's does" if has_peak else ""


def _not_at_eyes(traits: Traits, component: int) -> str:
    place = traits.place.loc[component]
    if place["at_eyes"] < _AT_EYES:
        return "its map does not peak at the eyes"
    if _ONE_EYE[0] < place["symmetry"] < _ONE_EYE[1]:
        return "its map is on one side only"
    return ""


def _labels(labels: Labels | None, traits: Traits, notes: Notes) -> Iterator[Sign]:
    if labels is None:
        notes.log(
            "unlabelled",
            "Muscle and noisy electrodes were not looked for, which needs labels.",
            either(
                "Call ica.add_labels(inst) first.",
                for_files="Pass " + arg("labels", True) + " when you grade.",
            ),
        )
        return
    for component, scores in labels.probabilities.iterrows():
        if (kind := scores.idxmax()) not in NO_ARTEFACT and scores.max() >= _SURE_LABEL:
            if kind == "line noise" and traits.hum(component)[1] < _SOME_HUM:
                continue  # a notch misleads ICLabel, and has left nothing to remove
            text = f"{labels.classifier} calls it {kind} ({scores.max():.0%})"
            yield Sign(component, text, _against_label(kind, traits, component))


def _against_label(kind: str, traits: Traits, component: int) -> str:
    if kind == "heart beat":
        return "" if traits.beats(component) else "it has no sharp, regular beats"
    if kind == "line noise":
        return _no_mains(traits, component)
    if conflict := _rhythm(traits, component):
        return conflict
    if traits.spectrum["fast"][component] >= _MUSCLE:  # whichever it is, it is no brain
        return ""
    if kind == "muscle artifact":
        return "it has little power above 20 Hz"
    if kind == "channel noise":
        focus = traits.place["focus"][component]
        return "its map covers several electrodes" if focus < _ONE_ELECTRODE else ""
    return _not_at_eyes(traits, component)


def _eog(inst: Any, traits: Traits, notes: Notes) -> Iterator[Sign]:
    """Go by the EOG, which shows the brain too, but more weakly than the scalp does."""
    for component, lead, r, share in follow_eog(inst, traits, notes):
        text = f"It follows the EOG channel {lead} (r = {r:.2f})"
        is_placed = not np.isnan(traits.place["at_eyes"][component])
        is_at_eyes = is_placed and not _not_at_eyes(traits, component)
        conflict = _rhythm(traits, component)
        if r >= _COPY:
            yield Sign(component, text)
        elif is_at_eyes or share >= _IN_LEAD:
            yield Sign(component, text, conflict)
        elif traits.has_bursts(component) and not conflict:
            # With MEG there is no more to go by.
            conflict = "it is larger on the scalp than at the eyes"
            yield Sign(component, text, "" if np.isnan(share) else conflict)


def _glances(traits: Traits) -> Iterator[Sign]:
    """Find glances, which make one side of the forehead positive and one negative."""
    place, spectrum = traits.place, traits.spectrum
    fits = (place["at_eyes"] >= 1) & (place["symmetry"] <= _SIDEWAYS)
    fits &= (place["breadth"] >= _BROAD) & (spectrum["slow"] >= _SLOW)
    for component in np.flatnonzero(fits).tolist():
        if traits.has_bursts(component) and not _rhythm(traits, component):
            yield Sign(component, "It has the map and the steps of sideways glances")


def _heart(inst: Any, traits: Traits, notes: Notes) -> Iterator[Sign]:
    if (followers := follow_ecg(inst, traits, notes)) is not None:
        for component, lead in followers.items():
            text = f"It repeats with the heartbeats in the ECG channel {lead}"
            yield Sign(component, text)
        return
    finding = "With no ECG to go by, a heartbeat is found only if it is plain."
    notes.log("no-ecg", finding)
    for component in filter(traits.beats, range(len(traits.power))):
        is_local = traits.place["breadth"][component] < _BROAD
        conflict = "its map is too local for the heart" if is_local else ""
        yield Sign(component, "It has sharp beats at a heart's pace", conflict)


def _no_mains(traits: Traits, component: int) -> str:
    mains, stated = traits.hum(component)[0], traits.info["line_freq"]
    if stated and abs(mains - stated) > 1:
        return f"the recording states a mains of {stated:g} Hz"
    if traits.comes_and_goes(component):
        return "it comes and goes, as a response to a stimulus does"
    return ""


def _hum(traits: Traits) -> Iterator[Sign]:
    for component in range(len(traits.power)):
        mains, share = traits.hum(component)
        if share >= _HUM_SHARE:
            text = f"Mains hum at {mains:g} Hz is {share:.0%} of its power"
            yield Sign(component, text, _no_mains(traits, component))


class Exclusion(list[int]):
    """Components to remove. It takes their reasons along into ``ica.exclude``."""

    def __init__(self, components: Iterable[int] = (), reasons: Any = ()) -> None:
        super().__init__(components)
        self.reasons = {
            int(number): str(text) for number, text in dict(reasons).items()
        }


def reasons_for(exclude: Iterable[int]) -> dict[int, str]:
    """Return the known reasons of the components that are still in a list."""
    known = exclude.reasons if isinstance(exclude, Exclusion) else {}
    return {int(number): known[number] for number in exclude if number in known}
