"""An ICA that MNE, EEGLAB or mne-bids-pipeline has made."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import mne
from mne.preprocessing import ICA

from ..base import arg, refusal
from ..recordings import standard_names
from ._eeglab import read_rejected
from ._fif import read_ica, rename_channels


def read_given(path: Path) -> ICA:
    """Return the ICA in a FIF or ``.set`` file, with what is marked there."""
    if not path.is_file():
        raise FileNotFoundError(f"There is no file {path}.")
    try:
        if path.suffix.lower() == ".set":
            ica = mne.preprocessing.read_ica_eeglab(path)
            ica.exclude = read_rejected(path)
            return ica
        with suppress(ValueError):  # one of ours has its channels' true names
            return read_ica(path)[0]
        return mne.preprocessing.read_ica(path)
    except ImportError:
        raise
    except Exception as error:  # MNE's readers fail in many ways
        finding = f"MNE finds no ICA in {path} ({error})."
        advice = "Give " + arg("ica") + " a FIF file from ICA.save, or a .set file."
        raise refusal("argument", finding, advice) from error


def named_as(ica: ICA, inst: Any) -> ICA:
    """Give an ICA's channels the standard names that its data got on reading."""
    mapping = standard_names(ica.info)
    names = [n if n in inst.ch_names else mapping.get(n, n) for n in ica.ch_names]
    rename_channels(ica, names)
    return ica
