"""The views that a notebook shows. Whatever is passed in stays text."""

from collections.abc import Iterable
from html import escape


def view(*parts: str) -> str:
    """The classes keep a notebook from reading dollar signs as mathematics."""
    return (
        f'<div class="tex2jax_ignore mathjax_ignore" style="max-width: 50em">{"".join(parts)}</div>'
    )


def heading(text: str) -> str:
    return f"<p><strong>{escape(text)}</strong></p>"


def paragraphs(texts: Iterable[str]) -> str:
    return "".join(f"<p>{escape(text)}</p>" for text in texts if text)


def bullets(title: str, texts: Iterable[str]) -> str:
    """Nothing at all if there are none."""
    items = "".join(f"<li>{escape(text)}</li>" for text in texts)
    return f"{heading(title)}<ul>{items}</ul>" if items else ""
