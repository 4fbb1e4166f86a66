"""Reads the value of one flag."""

import argparse
import re

_MOST_DPI = 2400


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def length(text: str) -> float:
    """In inches."""
    found = re.fullmatch(r"(\d*\.?\d+) ?(mm|cm|in)", text.strip().lower())
    inches = float(found[1]) / {"mm": 25.4, "cm": 2.54, "in": 1}[found[2]] if found else 0
    if not 1.96 <= inches <= 40:
        raise argparse.ArgumentTypeError(
            f"give a length from 5cm to 100cm, with its unit, such as 85mm or 3.3in; got {text!r}"
        )
    return inches


def resolution(text: str) -> int:
    if not (text.isdecimal() and 30 <= int(text) <= _MOST_DPI):
        raise argparse.ArgumentTypeError(
            f"give a whole number from 30 to {_MOST_DPI}; got {text!r}"
        )
    return int(text)


def prevalence(text: str) -> float | tuple[float, ...] | str:
    return text if text == "sample" else proportion(text)


def proportion(text: str) -> float | tuple[float, ...]:
    return tuple(map(float, text.split(","))) if "," in text else float(text)
