"""Writing to a USB stick, which may be full, pulled out or never mounted."""

import contextlib
import errno
import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO

from edge.app.errors import Failure
from edge.app.messages import tell
from sync.durable import sync_folder
from sync.i18n import Catalogue
from sync.i18n.os_errors import reason_of

_ = Catalogue("commands")

MOUNT_FOLDERS = (Path("/media"), Path("/run/media"))

_GONE = _("the disk is faulty or was pulled out; plug it in and try again")
_REMEDIES = {
    errno.ENOSPC: _("the disk is full; free some space or use another"),
    errno.EROFS: _("the disk is read-only; unlock it or use another"),
    errno.EFBIG: _("too large for this disk's format; use exFAT or ext4"),
    errno.ENOENT: _("its folder is not there; check the name, and that the disk is plugged in"),
    errno.EIO: _GONE,
    errno.ENODEV: _GONE,
}


def require_mounted(path: Path) -> None:
    """A mount point outlives its stick, and would quietly take the file onto the rig's own card."""
    place = path.resolve()
    if not place.parent.is_dir():
        raise Failure(_("{path}: cannot be written: {remedy}", path=path, remedy=_REMEDIES[errno.ENOENT]))
    device = (place if place.exists() else place.parent).stat().st_dev
    if any(place.is_relative_to(top) and top.stat().st_dev == device for top in MOUNT_FOLDERS):
        raise Failure(_("{path}: no disk is mounted there; plug the stick in and mount it", path=path))


@contextlib.contextmanager
def explained(path: Path) -> Iterator[None]:
    """Turns a disk's refusal to write `path` into a Failure that names the remedy."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        if error.errno is None:  # from the store or the database, and already explained
            raise
        remedy = _REMEDIES.get(error.errno, _("{reason}; choose another --output", reason=reason_of(error)))
        raise Failure(_("{path}: cannot be written: {remedy}", path=path, remedy=remedy)) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives a draft to fill. It takes the place of `path` only once the disk has given it back intact."""
    require_mounted(path)
    target = path.resolve()
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    with explained(path):
        try:
            yield draft
            _settle(draft)
            draft.replace(target)
            sync_folder(target.parent)
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _settle(path: Path) -> None:
    with path.open("rb") as file:
        written = hashlib.file_digest(file, "sha256").digest()
        os.fsync(file.fileno())
        if hasattr(os, "posix_fadvise"):  # so that the second reading comes from the disk
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        file.seek(0)
        if hashlib.file_digest(file, "sha256").digest() != written:
            raise OSError(errno.EIO, os.strerror(errno.EIO))


@contextlib.contextmanager
def output_file(path: Path) -> Iterator[IO[bytes]]:
    """A write that fails leaves an earlier file as it was. Devices and pipes are written through."""
    if path.parent in (Path("/dev"), Path("/dev/fd")) or (path.exists() and not path.is_file()):
        with explained(path), path.open("wb") as file:
            yield file
        return
    with replacing(path) as draft, draft.open("wb") as file:
        yield file
    tell(_("{path} is safe on its disk", path=path))
