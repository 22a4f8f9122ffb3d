"""What the records say of how recordings were prepared, graded and cleaned."""

from collections.abc import Sequence

from .._ica import ReliableICA
from ..base import span
from ..io import Marks
from ..report import Member, Removal
from ._record import digest_of
from ._stored import Stored

# Options in which recordings may differ, and still be described by one paragraph.
_PERSONAL = (
    *("notch", "bads", "eog", "ecg", "misc", "montage", "rename", "reader_options"),
    "ica",
)


def as_member(
    stored: Stored, ica: ReliableICA, marks: Marks | None, cleaning: str
) -> Member:
    """Return what the pages say of a recording, whose cleaning has this status."""
    removal = None
    if marks and cleaning == "current":
        removal = Removal(
            marks.bad,
            marks.reviewed,
            vars(stored.cleaning),
            "suggest" in stored.record.steps,
        )
    return Member.of(
        ica,
        [note for note in stored.notes if note.kind != "step"],
        name=stored.name,
        person=stored.person,
        datatype=stored.folder.name,
        link=stored.files.report.relative_to(stored.out).as_posix(),
        removal=removal,
    )


def by_settings(results: Sequence[Stored]) -> list[list[Stored]]:
    """Gather the recordings that were graded alike."""
    sets: dict[str, list[Stored]] = {}
    for stored in results:
        options = sorted(stored.grading.options.items())
        shared = [pair for pair in options if pair[0] not in _PERSONAL]
        sets.setdefault(digest_of(shared), []).append(stored)
    return list(sets.values())


def preparation(alike: Sequence[Stored]) -> list[str]:
    """Say for the methods paragraph what was done before the ICA."""
    options, sources = alike[0].grading.options, [x.record.source for x in alike]
    steps = ["channels and spans marked as bad were left out"]
    if options.get("find_bads"):
        steps = ["bad channels and spans were detected automatically, and left out"]
    counts = [len(x.grading.findings.get("bads", ())) for x in alike]
    if any(counts):
        steps[0] += f" ({span(counts)} of the channels in a recording)"
    if any(len(source.runs) > 1 for source in sources):
        by_task = "" if any("--join-tasks" in x.flags for x in sources) else " and task"
        steps.insert(0, f"the BIDS runs of a person's session{by_task} were joined")
    if any(source.pipeline for source in sources):
        steps = ["the data was prepared and decomposed by mne-bids-pipeline"]
    if any(cutoffs := [x.grading.findings.get("highpass", 0) for x in alike]):
        steps.append(f"the data was high-pass filtered at {span(cutoffs)} Hz")
    if any(notches := [x.mains for x in alike]):
        each = (
            " and ".join(f"{x:g}" for x in frequencies)
            for frequencies in sorted(set(notches))
        )
        text = f"{' or '.join(filter(None, each))} Hz was removed with its harmonics"
        if not all(notches):
            text += f" in {sum(map(bool, notches))} of the recordings"
        steps.append(text)
    if reference := options.get("reference"):
        to = "the average" if reference == "average" else " and ".join(reference)
        steps.append(f"the EEG was referenced to {to}")
    elif not any(source.pipeline for source in sources):
        steps.append("the reference stayed as it was recorded")
    for kind, limit in options.get("reject", {}).items():
        steps.append(f"data whose {kind} exceeded {limit:g} (SI units) was left out")
    if (options.get("decim") or 1) > 1:
        steps.append(f"one sample in {options['decim']} was used")
    return steps
