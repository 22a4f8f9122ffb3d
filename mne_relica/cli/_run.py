"""``mne-relica run``."""

import re
from argparse import Namespace
from pathlib import Path

from .._fit import fit
from ..recordings import read_data, tidy
from ._console import say
from ._output import make_folder, targets, write


def run(path: Path, options: Namespace, taken: dict[str, Path]) -> None:
    stem = Path(re.sub(r"\.gz$", "", path.name, flags=re.IGNORECASE)).stem
    if stem.casefold() in taken:
        raise ValueError(
            "Its output would have the same names as that of "
            f"{taken[stem.casefold()]}. Run it with another --out."
        )
    paths = targets(options.out, stem, options.overwrite)
    inst = read_data(path)
    make_folder(options.out)
    steps = tidy(
        inst,
        rename=not options.no_rename,
        montage=options.montage,
        kinds={"eog": options.eog, "ecg": options.ecg},
        bads=options.bads,
        highpass=options.highpass,
    )
    taken[stem.casefold()] = path
    say(path)
    for step in steps:
        say(f"  {step}")
    extended = options.method == "extended-infomax"
    ica = fit(
        inst,
        n_runs=options.n_runs,
        n_components=options.n_components,
        method="infomax" if extended else options.method,
        fit_params={"extended": True} if extended else None,
        decim=options.decim,
        qic_threshold=options.qic_threshold,
        dipolarity_threshold=options.dipolarity_threshold,
        checkpoint=options.checkpoint and options.checkpoint / f"{stem}_runs",
        n_jobs=options.n_jobs,
        rng=options.seed,
    )
    for note in ica.notes_:
        say(f"  Note: {note}")
    write(paths, ica, inst, path.name, steps)
    say(f"  {ica!r}")
    say(f"  Wrote the ICA, the table and {paths[-1]}")
