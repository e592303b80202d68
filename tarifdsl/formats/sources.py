"""Paths to file contents: folders are walked and archives unpacked, within limits."""

from __future__ import annotations

import io
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from tarifdsl.base.errors import InputError, Origin
from tarifdsl.base.files import MEGABYTE, read_bytes
from tarifdsl.base.text import Text

if TYPE_CHECKING:
    from zipfile import ZipFile

MAX_FILE_BYTES = 512 * MEGABYTE
MAX_UNPACKED_BYTES = 512 * MEGABYTE
MAX_EXPANSION = 400
"""Times its own size that an archive may grow. Curves of zeros reach about 100."""
ALWAYS_UNPACKED_BYTES = 32 * MEGABYTE
MAX_MEMBERS = 20_000
MAX_NESTING = 3
MAX_FOLDER_DEPTH = 32

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_ENTRY = b"PK\x01\x02"
_GZIP = b"\x1f\x8b"
_BZIP2 = tuple(b"BZh%d" % level for level in range(1, 10))
_OTHER_ARCHIVES = {b"Rar!\x1a\x07": "RAR", b"7z\xbc\xaf\x27\x1c": "7z", b"\xfd7zXZ\x00": "xz"}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_JUNK = {"__macosx", "thumbs.db", "desktop.ini", "$recycle.bin"}


@dataclass(frozen=True)
class Source:
    """One file's content. `name` is its path, or `archive.zip/member`."""

    name: str
    content: bytes = field(repr=False)


def iter_sources(paths: Iterable[Path]) -> Iterator[Source | InputError]:
    """Yield every file under `paths` in order, and an error in place of each bad one."""
    for file in iter_files(paths):
        yield from [file] if isinstance(file, InputError) else sources_in(file)


def iter_files(paths: Iterable[Path]) -> Iterator[Path | InputError]:
    for path in paths:
        found = False
        for item in _walk(path, set(), 0):
            found = True
            yield item
        if not found:
            yield InputError(
                Text("la carpeta no contiene archivos", "the folder holds no files"),
                Text("compruebe la ruta", "check the path"),
                Origin(str(path)),
            )


def _is_junk(name: str) -> bool:
    """Tell hidden files, Office's lock files and what operating systems leave behind."""
    return name not in (".", "..") and (name.startswith((".", "~$")) or name.lower() in _JUNK)


def _walk(path: Path, visited: set[Path], depth: int) -> Iterator[Path | InputError]:
    try:
        if not path.is_dir():
            # A pipe is read when it is named, but one met in a folder would block for ever.
            if depth == 0 or path.is_file() or not path.exists():
                yield path
            return
        if path.resolve() in visited:
            return
        visited.add(path.resolve())
        children = sorted(path.iterdir())
    except OSError as error:
        yield InputError(
            Text("no se puede abrir ({why})", "cannot be opened ({why})").format(
                why=error.strerror
            ),
            Text("compruebe la ruta y sus permisos", "check the path and its permissions"),
            Origin(str(path)),
        )
        return
    if depth >= MAX_FOLDER_DEPTH:
        yield _past_limit(str(path), MAX_FOLDER_DEPTH, Text("niveles de carpetas", "folder levels"))
        return
    for child in children:
        if not _is_junk(child.name):
            yield from _walk(child, visited, depth + 1)


def sources_in(path: Path) -> Iterator[Source | InputError]:
    """Yield one file's content or, if it is an archive, that of its members."""
    try:
        source = Source(str(path), read_bytes(path, MAX_FILE_BYTES))
        yield from _Unpacker(source).unpack(source, 0)
    except InputError as error:
        yield error


class _Unpacker:
    """Unpacks one file. Its limits are shared by everything nested in it, and end the file."""

    def __init__(self, source: Source) -> None:
        self.name = source.name
        allowed = max(ALWAYS_UNPACKED_BYTES, MAX_EXPANSION * len(source.content))
        self.limit = self.bytes_left = min(MAX_UNPACKED_BYTES, allowed)
        self.members_left = MAX_MEMBERS

    def unpack(self, source: Source, depth: int) -> Iterator[Source | InputError]:
        content = source.content
        if content.startswith(_ZIP):
            yield from self._zip(source, depth)
        elif content.startswith((_GZIP, *_BZIP2)):
            yield from self._stream(source, depth)
        elif not content:
            yield InputError(
                Text("el archivo está vacío", "the file is empty"),
                Text("descárguelo o guárdelo de nuevo", "download or save it again"),
                Origin(source.name),
            )
        elif kinds := [kind for mark, kind in _OTHER_ARCHIVES.items() if content.startswith(mark)]:
            yield InputError(
                Text("no se leen archivos {kind}", "{kind} archives are not read").format(
                    kind=kinds[0]
                ),
                Text("descomprímalo antes", "unpack it first"),
                Origin(source.name),
            )
        else:
            yield source

    def _stream(self, source: Source, depth: int) -> Iterator[Source | InputError]:
        import bz2
        import gzip

        self._descend(depth)
        packed = io.BytesIO(source.content)
        blocks = []
        try:
            with gzip.open(packed) if source.content[:2] == _GZIP else bz2.open(packed) as stream:
                while block := stream.read(4 * MEGABYTE):
                    self._spend(len(block))
                    blocks.append(block)
        except (OSError, EOFError, zlib.error):
            yield _damaged(source.name)
            return
        yield from self.unpack(Source(source.name, b"".join(blocks)), depth + 1)

    def _zip(self, source: Source, depth: int) -> Iterator[Source | InputError]:
        import zipfile

        # Counted on the raw bytes first, as listing millions of members is itself slow.
        if source.content.count(_ZIP_ENTRY) > 2 * MAX_MEMBERS:
            raise self._too_many_members()
        try:
            archive = zipfile.ZipFile(io.BytesIO(source.content))
        except (zipfile.BadZipFile, NotImplementedError, OSError, ValueError):
            yield _damaged(source.name)
            return
        self._spend(sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            yield source
            return
        self._descend(depth)
        self.members_left -= len(archive.infolist())
        if self.members_left < 0:
            raise self._too_many_members()
        yield from self._members(archive, source.name, depth)

    def _members(self, archive: ZipFile, name: str, depth: int) -> Iterator[Source | InputError]:
        import lzma
        import zipfile

        members = [
            member
            for member in sorted(archive.infolist(), key=lambda member: member.filename)
            if not member.filename.endswith("/")
            and not any(map(_is_junk, member.filename.split("/")))
        ]
        if not members:
            yield InputError(
                Text("el ZIP no contiene archivos", "the ZIP holds no files"),
                Text("descárguelo de nuevo", "download it again"),
                Origin(name),
            )
        failures = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, OSError, EOFError, ValueError)
        for member in members:
            member_name = f"{name}/{member.filename}"
            try:
                with archive.open(member) as stream:
                    content = stream.read(member.file_size + 1)
            except RuntimeError:
                yield InputError(
                    Text(
                        "tiene contraseña o una compresión poco común",
                        "has a password or an unusual compression",
                    ),
                    Text("descomprímalo antes", "unpack it first"),
                    Origin(member_name),
                )
            except failures:
                yield _damaged(member_name)
            else:
                yield from self.unpack(Source(member_name, content), depth + 1)

    def _spend(self, size: int) -> None:
        self.bytes_left -= size
        if self.bytes_left < 0:
            unpacked = Text("MB una vez descomprimido", "MB once unpacked")
            raise _past_limit(self.name, self.limit // MEGABYTE, unpacked)

    def _descend(self, depth: int) -> None:
        if depth >= MAX_NESTING:
            nested = Text("archivos comprimidos uno dentro de otro", "archives inside one another")
            raise _past_limit(self.name, MAX_NESTING, nested)

    def _too_many_members(self) -> InputError:
        return _past_limit(self.name, MAX_MEMBERS, Text("archivos por ZIP", "members in a ZIP"))


def _past_limit(name: str, limit: int, what: Text) -> InputError:
    return InputError(
        Text("supera el límite de {limit} {what}", "is over the limit of {limit} {what}").format(
            limit=limit, what=what
        ),
        Text("indique directamente los archivos que necesita", "give the files you need directly"),
        Origin(name),
    )


def _damaged(name: str) -> InputError:
    return InputError(
        Text("el archivo comprimido está dañado o incompleto", "the archive is damaged or cut off"),
        Text("descárguelo de nuevo", "download it again"),
        Origin(name),
    )
