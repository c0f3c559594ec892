"""What every writer of a records folder shares: the lock, and the words for a disk's refusal."""

import contextlib
import errno
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from edge.store.durable import make_folder
from edge.store.segments import StoreError
from sync.i18n import Catalogue, Text
from sync.i18n.os_errors import reason_of

_ = Catalogue("store")

LOCK_TIMEOUT = 20

_REMEDIES = {
    errno.ENOSPC: _("the disk is full; free some space"),
    errno.EDQUOT: _("the disk quota is used up; free some space"),
    errno.EROFS: _("the disk is read-only; check or replace the card"),
    errno.EACCES: _("permission denied; let this user write there"),
}


@contextlib.contextmanager
def writing(folder: Path, failure: Text, timeout: float = LOCK_TIMEOUT) -> Iterator[None]:
    """Makes the folder and holds its lock. The message of a disk error begins with `failure`."""
    try:
        make_folder(folder)
        # The folder itself is locked: there is no file to be deleted or owned by the wrong user.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            if not _lock(descriptor, time.monotonic() + timeout):
                raise StoreError(
                    _(
                        "{failure}: another process keeps {folder} locked; end it, then try again",
                        failure=failure,
                        folder=folder,
                    )
                )
            yield
        finally:
            os.close(descriptor)
    except StoreError:
        raise
    except OSError as error:
        remedy = _REMEDIES.get(
            error.errno or 0, _("{reason}; check the disk and path", reason=reason_of(error))
        )
        raise StoreError(
            _(
                "{failure} in {folder}: {remedy}, then try again",
                failure=failure,
                folder=folder,
                remedy=remedy,
            )
        ) from None


def _lock(descriptor: int, deadline: float) -> bool:
    while True:
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            return True
        except BlockingIOError:
            if time.monotonic() > deadline:
                return False
            time.sleep(0.002)
