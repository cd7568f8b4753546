"""Paths, uploads and archives as plain named files."""

import gzip
import io
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO

from rezone.common import limits
from rezone.errors import InputError


@dataclass(frozen=True)
class Upload:
    """A file that exists only in memory. Its name is a label and is never used as a path."""

    name: str
    content: bytes = field(repr=False)


# The endings of a layer's main file, and of the others that belong to it.
PARTS = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg"),
    ".tab": (".map", ".id", ".dat", ".dbf", ".ind"),
    ".mif": (".mid",),
    ".gpkg": (".gpkg-wal", ".gpkg-shm"),
}

_PACKED = (".zip", ".kmz", ".gz")
# An archive that holds one of these is about it, and another archive beside it is an extra.
_MAPS = (
    *PARTS,
    ".geojson",
    ".topojson",
    ".kml",
    ".gml",
    ".fgb",
    ".parquet",
    ".gdbtable",
    ".tif",
    ".tiff",
    ".img",
    ".asc",
)

Files = str | os.PathLike[str] | Upload | Sequence[Upload]


@dataclass(frozen=True)
class File:
    name: PurePosixPath
    open: Callable[[], IO[bytes]]
    path: Path | None = None

    @property
    def ending(self) -> str:
        return self.name.suffix.lower()

    def read(self, size: int = -1) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def read_at_most(self, limit: int) -> bytes:
        """All of it, unless it has more bytes than the limit. A file on disk is then refused unread."""
        if self.path is not None:
            limits.check_bytes(self.path.stat().st_size, limit, self.name.name)
        with self.open() as stream:
            content = stream.read(limit + 1)
            rest = sum(map(len, iter(partial(stream.read, limits.MEGABYTE), b"")))
        limits.check_bytes(len(content) + rest, limit, self.name.name)
        return content

    def copy_to(self, path: Path) -> Path:
        with self.open() as stream, path.open("wb") as copy:
            shutil.copyfileobj(stream, copy)
        return path


def gather(files: Files) -> list[File]:
    """The files meant. A layer's path brings its other parts, and a folder its contents."""
    if isinstance(files, str | os.PathLike):
        return _on_disk(Path(files))
    uploads = [files] if isinstance(files, Upload) else files
    if not isinstance(uploads, Sequence) or not uploads or not all(isinstance(u, Upload) for u in uploads):
        raise InputError(f"A {type(files).__name__} is not a layer. Give a file's path or a GeoDataFrame.")
    for upload in uploads:
        limits.check_bytes(len(upload.content), limits.UPLOAD_BYTES, upload.name)
    return [File(PurePosixPath(upload.name), partial(io.BytesIO, upload.content)) for upload in uploads]


def title_of(files: list[File]) -> str:
    main = next((file for file in files if file.ending in PARTS), files[0]).name
    return main.parent.name if main.parent.suffix.lower() == ".gdb" else main.name


def paths_of(files: list[File]) -> tuple[str, ...]:
    """Where those of the files are that are on disk."""
    return tuple(str(file.path.resolve()) for file in files if file.path)


def _open_binary(path: Path) -> IO[bytes]:
    return path.open("rb")


def _on_disk(path: Path) -> list[File]:
    if not os.path.exists(path):
        raise InputError(f"There is no file {path}. Check the path.")
    if path.is_dir():
        paths = sorted(child for child in path.iterdir() if child.is_file())
    elif path.suffix.lower() in PARTS:
        parts = {f"{path.stem}{ending}".lower() for ending in PARTS[path.suffix.lower()]}
        paths = [path, *(other for other in path.parent.iterdir() if other.name.lower() in parts)]
        if path.suffix.lower() == ".tab" and not any(each.suffix.lower() == ".map" for each in paths):
            paths = [path]  # text with tabs, whose neighbours are not its parts
    else:
        paths = [path]
    if not paths or not all(each.is_file() and os.access(each, os.R_OK) for each in paths):
        raise InputError(f"{path} holds nothing that can be read. Check the path and its permissions.")
    return [File(PurePosixPath(p.absolute().as_posix()), partial(_open_binary, p), p) for p in paths]


def gunzipped(file: File, path: Path, already: int = 0) -> File:
    """What a .gz file holds, unpacked to `path`. Its size is not stated, so it is counted on from `already`."""
    name = file.name.name
    try:
        with file.open() as stream, gzip.open(stream) as packed, path.open("wb") as copy:
            while chunk := packed.read(limits.MEGABYTE):
                copy.write(chunk)
                limits.check_bytes(already + copy.tell(), limits.UNPACKED_BYTES, f"{name}, partly unpacked,")
    except (gzip.BadGzipFile, zlib.error, EOFError) as error:
        raise InputError(f"{name} is damaged or is not a gzip file. Download it again.") from error
    return File(file.name.with_suffix(""), partial(_open_binary, path))


@dataclass
class _Unpacked:
    """How much an archive and those inside it hold so far."""

    name: str
    members: int = 0
    size: int = 0

    def add(self, members: int, size: int) -> None:
        self.members, self.size = self.members + members, self.size + size
        limits.check(
            self.members, limits.ARCHIVE_MEMBERS, self.name, "files", "Zip only the layer that you need."
        )
        limits.check_bytes(self.size, limits.UNPACKED_BYTES, f"{self.name}, unpacked,")


@contextmanager
def unzipped(file: File, sought: Collection[str] = _MAPS) -> Iterator[list[File]]:
    """The members of an archive. If none has a `sought` ending, the archives among them give theirs instead."""
    with ExitStack() as stack:
        unpacked = _Unpacked(file.name.name)
        members = stack.enter_context(_members(file, unpacked))
        if inner := _archives_to_open(members, sought):
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="rezone-")))
            members = [member for member in members if member not in inner]
        for number, member in enumerate(inner):
            path = folder / str(number)
            if member.ending == ".gz":
                members.append(gunzipped(member, path, unpacked.size))
                unpacked.add(1, path.stat().st_size)
            else:
                # An archive is read in any order, which a compressed member allows only very slowly.
                copy = File(member.name, partial(_open_binary, member.copy_to(path)))
                within = stack.enter_context(_members(copy, unpacked))
                members += [
                    File(member.name / each.name.as_posix().lstrip("/"), each.open) for each in within
                ]
        if deeper := _archives_to_open(members, sought):
            raise InputError(
                f"{file.name.name} holds {deeper[0].name.name} inside another archive, and only one archive "
                "inside an archive is opened. Unpack it, and give what it holds."
            )
        yield members


def _archives_to_open(members: list[File], sought: Collection[str]) -> list[File]:
    if any(member.ending in sought for member in members):
        return []
    return [member for member in members if member.ending in _PACKED]


@contextmanager
def _members(file: File, unpacked: _Unpacked) -> Iterator[list[File]]:
    """The members of one archive, without macOS litter. A member never yields more than its stated size."""
    name = file.name.name
    try:
        with file.open() as stream, zipfile.ZipFile(stream) as archive:
            members = archive.infolist()
            unpacked.add(len(members), sum(member.file_size for member in members))
            if any(member.flag_bits & 1 for member in members):
                raise InputError(f"{name} is protected by a password. Zip it again without one.")
            # Python inflates other kinds of compression without any bound on memory.
            if any(m.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for m in members):
                raise InputError(f"{name} uses an unusual compression. Zip it again with the usual settings.")
            files = [
                File(PurePosixPath(member.filename.replace("\\", "/")), partial(archive.open, member))
                for member in members
                if not member.is_dir()
            ]
            yield [f for f in files if "__MACOSX" not in f.name.parts and not f.name.name.startswith(".")]
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError) as error:
        raise InputError(f"{name} is damaged or is not a zip archive. Download or zip it again.") from error
