"""What the tests of the analyses share."""

import re

import mne


def shows(result, text):
    """Check the three ways in which every result shows itself."""
    html = "".join(result.add_to_report(mne.Report()).html)
    headings = re.findall("<th [^>]*>(.*?)</th>", html)
    assert headings and all(h[0].isupper() and "_" not in h for h in headings)
    assert not re.search(r">-0(\.0*)?<|\bnan\b", re.sub('src="[^"]*"', "", html))
    return text in repr(result) and "<img" in html


def cells(result):
    """Return the rows of a result's table as a reader sees them, by heading."""
    html = result._repr_html_()
    headings = re.findall("<th [^>]*>(.*?)</th>", html)
    rows = [re.findall("<td[^>]*>(.*?)</td>", row) for row in html.split("<tr")]
    return [dict(zip(headings, row, strict=True)) for row in rows if row]
