"""What the tests of the analyses share."""

import mne


def shows(result, text):
    """Check the three ways in which every result shows itself."""
    html = "".join(result.add_to_report(mne.Report()).html)
    return text in repr(result) and "<img" in html and "<table" in html
