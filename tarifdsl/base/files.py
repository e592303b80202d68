"""Reading within a size limit, decoding text as people save it, and writing atomically."""

from __future__ import annotations

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.text import Text

MEGABYTE = 1024 * 1024

# UTF-32's little-endian mark begins with UTF-16's, so it goes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")
_STRAY_BYTE = re.compile("[\udc80-\udcff]+")


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, refusing one of more than `limit` bytes."""
    origin = Origin(str(path))
    try:
        if path.stat().st_size > limit:
            raise too_large(origin, limit)
        with path.open("rb") as file:
            # Pipes and devices report no size, so their read is bounded instead.
            content = file.read() if path.is_file() else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(
            Text("el archivo no existe", "no such file"),
            Text("compruebe la ruta", "check the path"),
            origin,
        ) from None
    except OSError as error:
        raise InputError(
            Text("no se puede leer ({why})", "cannot be read ({why})").format(why=error.strerror),
            Text("compruebe la ruta y sus permisos", "check the path and its permissions"),
            origin,
        ) from None
    if len(content) > limit:
        raise too_large(origin, limit)
    return content


def too_large(origin: Origin, limit: int) -> InputError:
    return InputError(
        Text("supera el límite de {size} MB", "is over the limit of {size} MB").format(
            size=limit // MEGABYTE
        ),
        Text("divídalo en archivos menores", "split it into smaller files"),
        origin,
    )


def decode(content: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows-1252, with or without a byte-order mark."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, errors="replace").lstrip("\ufeff")
    head = content[:200]
    if head.count(0) * 3 > len(head):
        little_endian = head[1::2].count(0) > head[0::2].count(0)
        return content.decode("utf-16-le" if little_endian else "utf-16-be", errors="replace")
    try:
        return content.decode("utf-8").lstrip("\ufeff")
    except UnicodeDecodeError:
        content = content.removeprefix(codecs.BOM_UTF8)
    if not _UTF8_LETTER.search(content):
        return content.decode("cp1252", errors="replace")
    # UTF-8 into which something typed a byte of another encoding.
    return _STRAY_BYTE.sub(_as_cp1252, content.decode("utf-8", errors="surrogateescape"))


def _as_cp1252(stray: re.Match[str]) -> str:
    return stray[0].encode("utf-8", errors="surrogateescape").decode("cp1252", errors="replace")


@contextmanager
def atomic_output(path: Path) -> Iterator[Path]:
    """Yield a temporary path that takes the place of `path` only if the block ends well."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        try:
            yield partial
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            Text("no se puede escribir ({why})", "cannot be written ({why})").format(
                why=error.strerror
            ),
            Text("compruebe la carpeta y sus permisos", "check the folder and its permissions"),
            Origin(str(path)),
        ) from None
