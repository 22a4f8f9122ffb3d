"""The parts of a recording's page that need its data, or take long to draw."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from markupsafe import Markup

from .. import viz
from .._ica import ReliableICA, require_grades
from ..base import macros
from ..cleaning import Preview, clean_by_runs, mean_artefacts
from ..whitening import as_list
from ._cards import Card, before_and_after, make_cards, with_activity
from ._html import as_png, image
from ._picture import Picture
from ._prose import cleaning_finding


@dataclass
class Drawings:
    """What has been drawn of one ICA and its data. A later page can use it again."""

    cards: list[Card] = field(default_factory=list)
    figures: dict[str, str] = field(default_factory=dict)  # a PNG for each title
    exclude: list[int] = field(default_factory=list)
    targeted: bool = False
    removal: dict[str, str] = field(default_factory=dict)  # the HTML that shows it

    @classmethod
    def restore(cls, content: dict[str, Any]) -> "Drawings":
        """Undo ``dataclasses.asdict``."""
        cards = [
            Card(**card | {"pictures": [Picture(**part) for part in card["pictures"]]})
            for card in content["cards"]
        ]
        return replace(cls(**content), cards=cards)

    def holds(self, exclude: list[int], targeted: bool) -> bool:
        """Tell whether a page of this removal needs nothing more drawn."""
        return bool(self.cards) and (exclude, targeted) == (self.exclude, self.targeted)

    def renew(
        self, ica: ReliableICA, inst: Any, exclude: list[int], targeted: bool
    ) -> None:
        """Draw what is missing, or shows another removal. ``inst`` may be None."""
        if self.holds(exclude, targeted):
            return
        preview = None if inst is None else Preview(ica, inst, targeted=targeted)
        if not self.cards:
            self.figures, cards = _figures(ica), make_cards(ica)
            self.cards = [with_activity(x, preview) if preview else x for x in cards]
        self.removal = (
            _removal(ica, inst, preview, exclude) if preview and exclude else {}
        )
        self.exclude, self.targeted = exclude, targeted


def _figures(ica: ReliableICA) -> dict[str, str]:
    grades = require_grades(ica)
    plots: dict[str, Any] = {}
    if grades.has_dipoles:
        plots["QIc against dipolarity"] = ica.plot_reliability
    plots["Sorted QIc"] = ica.plot_qic
    if (grades.classes == 1).any():
        plots["Dipoles of class 1"] = ica.plot_dipoles
    if grades.evidence is not None:
        plots["Similarity map"] = ica.plot_similarity_map
    return {title: as_png(partial(plot, show=False)) for title, plot in plots.items()}


def _removal(
    ica: ReliableICA, inst: Any, preview: Preview, exclude: list[int]
) -> dict[str, str]:
    grades, items, page = require_grades(ica), as_list(inst), macros("recording")
    stretch = preview.active_page(exclude)
    share = min(1, grades.table["explained_variance"][exclude].sum())
    pictures = Markup(before_and_after(preview.compare(exclude, stretch)))
    shown = page.before_and_after(exclude, share, pictures, preview.targeted)
    if grades.evidence is None:
        return {"Before and after": shown}
    averaged = not preview.is_continuous and len({tuple(x.times) for x in items}) == 1
    data = items if averaged else preview.as_evoked(stretch)
    artefacts = None
    if preview.targeted and averaged:
        artefacts = mean_artefacts(ica, items, exclude)
    elif preview.targeted:
        artefacts = preview.targeting(exclude).mean_artefacts(stretch.data[None])
    cleanings = clean_by_runs(ica, grades.evidence, data, exclude, artefacts)
    draw = partial(viz.plot_cleaning, cleanings, cleanings.least_sure(3), None)
    what = "the average" if averaged else "a stretch in which they are strong"
    finding = cleaning_finding(cleanings, exclude, what)
    spread = page.cleaning(finding, image(draw, "Cleaned signals"))
    return {"Before and after": shown, "Spread of the cleaning": spread}
