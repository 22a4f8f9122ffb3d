"""The check that an ICA belongs to the data."""

import pytest

import mne_relica as relica

from ..helpers import (
    needs_data,
    plain_ica,
    read_real,
)


@needs_data
def test_an_ica_takes_its_own_filtered_data_but_not_another_persons():
    own, other = read_real(1, (3,)), read_real(2, (3,))
    ica = plain_ica(own, 8)
    assert relica.mutual_information_reduction(ica, own.filter(None, 15)) > 0
    with pytest.raises(ValueError, match="other data"):
        relica.mutual_information_reduction(ica, other)
