"""Standard electrode positions, under the name that this MNE has for them."""

import mne


def standard_montage() -> mne.channels.DigMontage:
    """Return the 10-05 system."""
    known = mne.channels.get_builtin_montages()
    name = "colin27_1005" if "colin27_1005" in known else "standard_1005"
    return mne.channels.make_standard_montage(name)
