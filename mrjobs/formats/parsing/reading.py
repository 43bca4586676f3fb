"""A file's bytes, decompressed; and its text, as blocks of whole lines or as numbered lines."""

import codecs
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, cast

import numpy as np

from mrjobs.errors import InputError
from mrjobs.formats.parsing.files import InputFile

LONGEST_LINE_BYTES = 2**26
SMALL_BLOCK_BYTES = 2**14

SPREADSHEET_ERROR = re.compile(r"#(N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!|NULL!)")  # no comment

_COMMENT_MARKS = "#%"
_UNDECODABLE = re.compile("[\x00\udc80-\udcff]")
_SEPARATOR_HINT = re.compile(r'"?sep=."?')  # Excel's
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def line_error(file: InputFile, line_number: int, message: str) -> InputError:
    return InputError(f"{file.name}, line {line_number}: {message}")


def open_bytes(file: InputFile) -> IO[bytes]:
    """The file's content, decompressed if it is gzip or bzip2."""
    with open(file.location, "rb") as raw:
        magic = raw.read(10)
    if magic.startswith(b"\x1f\x8b"):
        import gzip

        return cast(IO[bytes], gzip.open(file.location))
    if magic.startswith(b"BZh") and magic.endswith(b"1AY&SY"):
        import bz2

        return bz2.open(file.location)
    return open(file.location, "rb")


def read_head(file: InputFile, size: int = 4096) -> bytes:
    try:
        with open_bytes(file) as stream:
            return stream.read(size)
    except (EOFError, OSError, zlib.error) as error:
        raise unreadable(file, error) from None


def unreadable(file: InputFile, error: Exception) -> InputError:
    if isinstance(error, OSError) and error.strerror:
        return InputError(f"{file.name}: {error.strerror}")
    return InputError(f"{file.name}: is truncated or damaged ({error}); fetch it again")


@dataclass(frozen=True)
class Block:
    """Whole lines of what should be UTF-8, each ending in \\n."""

    file: InputFile
    first_line: int
    text: bytes

    def lines(self) -> Iterator[tuple[int, str]]:
        lines = self.text.decode(errors="surrogateescape").split("\n")[:-1]
        # Files that were joined keep their byte-order marks.
        return enumerate((line.lstrip("\ufeff") for line in lines), self.first_line)

    def data_lines(self) -> Iterator[tuple[int, str]]:
        """Those that are neither blank nor a comment."""
        for number, line in self.lines():
            content = line.lstrip()
            is_comment = content[:1] in _COMMENT_MARKS and not SPREADSHEET_ERROR.match(content)
            if not content or is_comment or content == "\x1a":  # DOS's last byte
                continue
            if (not line.isascii() or "\0" in line) and _UNDECODABLE.search(line):
                raise _undecodable(self.file, number)
            if number > 1 or not _SEPARATOR_HINT.fullmatch(line):
                yield number, line


def blocks(file: InputFile, size: int = SMALL_BLOCK_BYTES, after_line: int = 0) -> Iterator[Block]:
    """Of about `size` bytes, from the line after `after_line` or after those the user skips."""
    line, after_line = 1, max(after_line, file.skipped_lines)
    pending: list[bytes] = []
    try:
        for chunk in _utf8_chunks(file, size):
            end = chunk.rfind(b"\n") + 1
            if not end:
                pending.append(chunk)
                if len(pending) * size > LONGEST_LINE_BYTES < sum(map(len, pending)):
                    raise line_error(file, line, "is longer than 64 MB; save the data as .npy")
                continue
            text, pending = b"".join([*pending, chunk[:end]]), [chunk[end:]]
            first, line = (
                line,
                line + int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n"))),
            )
            if first <= after_line:
                first, text = after_line + 1, text.split(b"\n", after_line + 1 - first)[-1]
            if text:
                yield Block(file, first, text)
    except (EOFError, OSError, zlib.error) as error:
        raise unreadable(file, error) from None
    except UnicodeError:
        raise InputError(
            f"{file.name}: is truncated, or is not {_encoding(file)} text; name its "
            "encoding with --encoding"
        ) from None


def all_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    return (line for block in blocks(file) for line in block.lines())


def data_lines(file: InputFile) -> Iterator[tuple[int, str]]:
    return (line for block in blocks(file) for line in block.data_lines())


def text_head(file: InputFile) -> str:
    """The start of a file that may not be text."""
    text = read_head(file, SMALL_BLOCK_BYTES).decode(_encoding(file), "replace").lstrip("\ufeff")
    return re.sub("\r\n?", "\n", text).split("\n", min(file.skipped_lines, len(text)))[-1]


def _encoding(file: InputFile) -> str:
    """A byte-order mark decides, even against --encoding, which may be meant for another file."""
    head = read_head(file, 64)
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name
    for name, others in ("utf-16-le", head[1::2]), ("utf-16-be", head[::2]):
        if (
            not file.encoding
            and 2 * others.count(0) > len(others)
            and others.count(0) == head.count(0)
        ):
            return name
    return codecs.lookup(file.encoding or "utf-8").name


def _utf8_chunks(file: InputFile, size: int) -> Iterator[bytes]:
    """With every kind of line end as \\n, and one at the end."""
    encoding, held, last = _encoding(file), b"", b"\n"
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    with open_bytes(file) as stream:
        if stream.read(len(codecs.BOM_UTF8)) != codecs.BOM_UTF8:
            stream.seek(0)
        while raw := stream.read(size):
            text = held + (
                raw if encoding == "utf-8" else decoder.decode(raw).encode(errors="surrogateescape")
            )
            text, held = (text[:-1], b"\r") if text.endswith(b"\r") else (text, b"")
            if b"\r" in text:
                text = text.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            last = text[-1:] or last
            yield text
    if decoder.getstate()[0]:
        raise UnicodeError
    if held or last != b"\n":
        yield b"\n"


def _undecodable(file: InputFile, line: int) -> InputError:
    return line_error(
        file,
        line,
        f"is not {_encoding(file).upper()} text; name its encoding, such as --encoding cp1252 for "
        "Windows in western Europe and the Americas",
    )
