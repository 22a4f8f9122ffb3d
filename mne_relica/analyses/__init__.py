"""Internal: the methods that build on `fit`. Their public names are in `mne_relica`."""
