"""From a text file's bytes to its text."""

import codecs
import re

import charset_normalizer

from roc_models._messages import InputError, caution
from roc_models._wording import option

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# A word that is not ASCII. The later bytes of an East Asian character may be digits or signs.
_WORD = re.compile(rb"(?<![@-\xff])[@-\x7f]*+(?:(?:[\x81-\xfe]\d){2}|[@-\xff])+")
_SAMPLE_BYTES = 5000


def as_utf8(content: bytes, encoding: str | None) -> bytes:
    """The file's text in UTF-8. Plain ASCII, as most large files are, is not copied."""
    plain = content.removeprefix(codecs.BOM_UTF8)
    if encoding is None and plain.isascii() and b"\0" not in plain:
        return plain.rstrip(b"\x1a")
    del plain
    return decode(content, encoding).encode(errors="surrogatepass")


def decode(content: bytes, encoding: str | None) -> str:
    chosen = encoding or _detect(content)
    try:
        text = content.decode(chosen)
    except (UnicodeError, LookupError):
        raise InputError(
            f"The file is not text in {chosen!r}. Save it as 'CSV UTF-8', or name its "
            f"{option('encoding')}."
        ) from None
    text = text.replace("\ufeff", "").rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"The file is not a text table: line {line} holds a NUL character. Remove it, save the "
            f"file as CSV or xlsx, or name its {option('encoding')}."
        )
    return text


def _detect(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = (content[start:2000:2].count(0) for start in (0, 1))
    if max(even, odd) > len(content[:2000]) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        guess = _code_page(content)
        caution(
            f"The file is not UTF-8, so it was read as {guess}. If names look wrong, "
            f"give {option('encoding')}."
        )
        return guess
    return "utf-8"


def _code_page(content: bytes) -> str:
    # Numbers say nothing about a code page, so the detector sees only words, and whole ones:
    # half a character would rule out the right encoding.
    words, size = dict[bytes, None](), 0
    for found in _WORD.finditer(content):
        size += 0 if found[0] in words else len(found[0]) + 1
        words[found[0]] = None
        if size > _SAMPLE_BYTES:
            break
    sample = b" ".join(words)
    western = not re.search(rb"[\x80-\xff]{3}|[\x81\x8d\x8f\x90\x9d]", sample)
    matches = charset_normalizer.from_bytes(
        sample, cp_exclusion=["utf_16", "utf_16_be", "utf_16_le"]
    )
    # A rare character past the sample may need a wider encoding that reads the sample alike.
    guesses = ["cp1252"] * western + [
        name for match in matches for name in match.could_be_from_charset
    ]
    return next((name for name in guesses if _decodes(content, name)), "cp1252")


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True
