"""What kind of file some bytes are, and their text if they are text."""

import gzip
import io
import re
import zipfile
import zlib
from importlib.util import find_spec

import chardet

from gpviz.errors import SettingError
from gpviz.tables.limits import most_bytes, too_large

HAS_ARROW = find_spec("pyarrow") is not None  # as it has wherever it has a wheel
NOT_A_WORKBOOK = "The file is not an xlsx workbook that can be read. Save it as CSV."
_UTF_16 = ["utf-16", "utf-16-le", "utf-16-be"]
_CANDIDATES = {
    "auto": ["ascii", "utf-8", "utf-8-sig", *_UTF_16, "utf-32", "cp1252", "latin-1"],
    "utf-16": _UTF_16,
}
_GZIP = b"\x1f\x8b"
_QUICK_BYTES = 1_000_000  # a longer text is decoded only when it is read
_CONTROLS = [*map(chr, range(9))]
_PADDING = "\x1a\x00"  # that old programs leave at the end of a text


def is_workbook(content: bytes) -> bool:
    """Say whether a file starts as a zip archive does, which an xlsx workbook is."""
    return content.startswith(b"PK\x03\x04")


def is_parquet(content: bytes) -> bool:
    """Say whether a file starts as one in Apache's Parquet format does, and not as a text."""
    return content.startswith(b"PAR1") and (content.endswith(b"PAR1") or content[4:5] == b"\x15")


def unpacked(content: bytes) -> bytes:
    """Undo any gzip compression, or raise a `SettingError`. It stops at the limit on bytes."""
    if not content.startswith(_GZIP):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as packed:
            content = packed.read(most_bytes() + 1)
    except (OSError, EOFError, zlib.error):
        raise SettingError("The gzip file is damaged or cut short. Pack it again.") from None
    if len(content) > most_bytes():
        raise too_large("The file unpacks to more")
    if content.startswith(_GZIP):
        raise SettingError("The file is packed twice. Unpack it once.")
    return content


def decoded(content: bytes, encoding: str) -> tuple[str, str]:
    """Return a file's text and the name of its encoding, or raise a `SettingError`."""
    name = encoding
    if encoding in _CANDIDATES:
        # The library reports valid UTF-8 as UTF-8, whatever symbols it holds.
        found = chardet.detect(
            content.rstrip(_PADDING.encode()),
            max_bytes=len(content) + 1,
            include_encodings=_CANDIDATES[encoding],
            no_match_encoding=None,
            empty_input_encoding=None,
        )
        name = found["encoding"] or _CANDIDATES[encoding][0]
    what = "text or an xlsx workbook" if encoding == "auto" else f"{encoding} text"
    advice, names = (
        ("Save it as CSV.", []) if encoding == "auto" else ("Set encoding.", ["encoding"])
    )
    try:
        text = content.decode(name).lstrip("\ufeff").rstrip(_PADDING)
    except UnicodeError:
        raise SettingError(f"The file is not {what}. {advice}", *names) from None
    if controls := [place for place in map(text.find, _CONTROLS) if place >= 0]:
        line = text.count("\n", 0, min(controls)) + 1
        raise SettingError(f"The file is not {what}: line {line} is binary. {advice}", *names)
    return text, name.upper().replace("ASCII", "UTF-8").removesuffix("-SIG")


def _check_archive(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            entries = archive.infolist()
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        raise SettingError(NOT_A_WORKBOOK) from None
    if sum(entry.file_size for entry in entries) > most_bytes():
        raise too_large("The workbook unpacks to more")
    if not any(re.fullmatch(r"xl/[^/]*workbook[^/]*\.xml", entry.filename) for entry in entries):
        raise SettingError(NOT_A_WORKBOOK)


def check_kind(content: bytes) -> None:
    """Raise a `SettingError` if no reading setting could make a table of this file.

    It parses no table and unpacks no workbook, so it is quick.
    """
    if len(content) > most_bytes():
        raise too_large("The file is larger")
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise SettingError("This is an old or a locked Excel file. Save it as xlsx or CSV.")
    if content.startswith(b"%PDF-"):
        raise SettingError("This is a PDF, not a table. Save the table as CSV or xlsx.")
    if is_workbook(content):
        _check_archive(content)
    elif not (is_parquet(content) or content.startswith(_GZIP) or len(content) > _QUICK_BYTES):
        require_text(decoded(content, "auto")[0])


def require_text(text: str) -> None:
    """Raise a `SettingError` if a text is blank."""
    if not text or text.isspace():
        raise SettingError("The file is empty.")
