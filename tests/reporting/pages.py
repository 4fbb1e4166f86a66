"""Reads a report as a browser would."""

import re
from html.parser import HTMLParser

import numpy as np

#: Every element that the template uses. Any other came from a user's text.
OUR_TAGS = {
    *("html", "head", "meta", "title", "style", "body", "h1", "h2", "h3", "p", "div", "span"),
    *("strong", "ul", "li", "table", "thead", "tbody", "tr", "th", "td", "figure", "img"),
    *("figcaption", "footer"),
}


class Page(HTMLParser):
    """Its `text`, `tags`, the `sources` of its pictures, and each table row's cells in `rows`."""

    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.rows, self._parts, self._in_cell = set(), [], [], [], False
        self.feed(path.read_text(encoding="utf-8"))
        self.text = " ".join(" ".join(self._parts).split())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for key, value in attributes if key in ("src", "href")]
        if tag == "tr":
            self.rows.append([])
        elif tag in ("th", "td"):
            self.rows[-1].append("")
            self._in_cell = True

    def handle_endtag(self, tag):
        self._in_cell &= tag not in ("th", "td")

    def handle_data(self, data):
        self._parts.append(data)
        if self._in_cell:
            self.rows[-1][-1] += data

    def row(self, name):
        """The cells of the first row that has this name."""
        return next(cells[1:] for cells in self.rows if cells[0] == name)


def figures(text):
    """Each number that is printed, as the least and the most that round to it."""
    found = []
    for digits, percent in re.findall(
        r"(-?\d+(?:\.\d+)?)(%?)", text.replace("\N{MINUS SIGN}", "-")
    ):
        whole, _, decimals = digits.partition(".")
        zeros = 0 if decimals or percent else len(whole) - len(whole.rstrip("0") or whole)
        half = 0.5001 * 10.0 ** (zeros - len(decimals))
        found.append((float(digits) + np.array([-half, half])) / (100 if percent else 1))
    return found


def shows(text, *values):
    """Whether its first numbers are these values, rounded."""
    pairs = zip(figures(text)[: len(values)], values, strict=True)
    return all(low <= value <= high for (low, high), value in pairs)
