"""The one place where input files are opened, unpacked, checksummed and decoded."""

import codecs
import gzip
import hashlib
import io
import re
import unicodedata
import zlib
from dataclasses import dataclass
from pathlib import Path

from dcasim import limits
from dcasim.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Accented Latin letters, or two letters of another script, in UTF-8. No real text in Windows-1252 has these bytes.
_UTF8_LETTER = re.compile(rb"\xc3[\x80-\xbf]|(?:[\xc4-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}){2}")


@dataclass(frozen=True)
class InputFile:
    path: Path
    data: bytes  # unpacked
    sha256: str  # of the file as it is stored

    @property
    def suffix(self) -> str:
        return Path(self.path.name.lower().removesuffix(".gz")).suffix

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.path}{'' if line is None else f':{line}'}: {problem}")

    def text(self) -> str:
        """The file as text with plain line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252."""
        if self.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise self.error("this is a workbook or a zip archive; save the sheet as CSV, or unpack it")
        for encoding in self._encodings():
            try:
                text = self.data.decode(encoding)
            except UnicodeDecodeError as error:
                if encoding == "utf-8" and _UTF8_LETTER.search(self.data):  # Windows-1252 would garble those
                    line = self.data.count(b"\n", 0, error.start) + 1
                    raise self.error("this line is not UTF-8, but others are; save it all as UTF-8", line) from None
                continue
            if "\0" not in text:
                text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
                return unicodedata.normalize("NFC", text)
        raise self.error("this is not text in UTF-8, UTF-16 or Windows-1252")

    def _encodings(self) -> tuple[str, ...]:
        for mark, encoding in _MARKS:
            if self.data.startswith(mark):
                return (encoding,)
        head = self.data[:400]
        if head.count(0) > len(head) / 4:  # UTF-16 with no mark: the high byte of a Latin letter is zero
            return ("utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be",)
        if declared := re.match(rb"<\?xml[^>]*encoding=[\"']((?i:iso-8859-[1-9]|windows-125\d))[\"']", head):
            return "utf-8", declared[1].decode()
        return "utf-8", "cp1252"


def _unpack(path: Path, packed: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(packed)) as stream:
            if stream.seek(limits.FILE_BYTES + 1) > limits.FILE_BYTES:  # measures without keeping anything
                raise InputError(f"{path}: unpacked, it is above the limit of {limits.FILE_BYTES >> 20} MiB")
            stream.rewind()
            return stream.read()
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: the gzip data is damaged or cut short ({error})") from None


def read_file(path: Path) -> InputFile:
    try:
        with path.open("rb") as stream:
            # A pipe or a device reports no size, so the read is bounded too.
            data = None if path.stat().st_size > limits.FILE_BYTES else stream.read(limits.FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)})") from None
    if data is None or len(data) > limits.FILE_BYTES:
        raise InputError(f"{path}: it is above the limit of {limits.FILE_BYTES >> 20} MiB for a file")
    return InputFile(
        path, _unpack(path, data) if data.startswith(b"\x1f\x8b") else data, hashlib.sha256(data).hexdigest()
    )
