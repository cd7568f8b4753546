"""Writing files whole or not at all."""

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from rezone.errors import OutputError


def check_writable(path: Path) -> None:
    """Find out whether a file can be written, by making an empty one beside it."""
    if not path.parent.is_dir() or path.is_dir():
        raise OutputError(f"{path} cannot be written. Name a file in a folder that exists.")
    try:
        trial = _beside(path, "part")
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise OutputError(
            f"{path} cannot be written: {error.strerror or error}. Choose another place."
        ) from None


def write_whole(contents: dict[Path, bytes]) -> None:
    """Write all the files or none: if one cannot be replaced, those before it are put back."""
    drafts = {path: _beside(path, "part") for path in contents}
    # Nothing can fail after the last file, so it needs no spare.
    spares = {path: _beside(path, "old") for path in list(contents)[:-1] if os.path.lexists(path)}
    replaced: list[Path] = []
    try:
        for path, draft in drafts.items():
            _write(draft, contents[path])
        for path, spare in spares.items():
            shutil.copy2(path, spare, follow_symlinks=False)
        for path, draft in drafts.items():
            draft.replace(path)
            replaced.append(path)
    except OSError as error:
        stuck = _put_back(replaced, spares)
        raise OutputError(
            f"{path} cannot be written: {error.strerror or error}. Close it, or choose another place.{stuck}"
        ) from None
    except KeyboardInterrupt:
        if len(replaced) < len(contents):
            _put_back(replaced, spares)
        raise
    finally:
        for leftover in (*drafts.values(), *spares.values()):
            with suppress(OSError):
                leftover.unlink()


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".rezone-{secrets.token_hex(6)}.{ending}")


def _write(path: Path, content: bytes) -> None:
    with path.open("xb") as stream:
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())


def _put_back(replaced: list[Path], spares: dict[Path, Path]) -> str:
    """Undo the replacements. Returns words on any that could not be undone, whose spares are kept."""
    stuck = ""
    for path in replaced:
        spare = spares.pop(path, None)
        try:
            if spare:
                spare.replace(path)
            else:
                path.unlink()
        except OSError:
            stuck += f" {path} is already written."
            if spare:
                stuck += f" What it held before is in {spare}."
    return stuck
