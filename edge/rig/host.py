"""The computer that the rig runs on: its addresses and its power."""

import contextlib
import fcntl
import logging
import socket
import struct
import subprocess
from collections.abc import Sequence

from sync.i18n import Catalogue

_ = Catalogue("panel")

log = logging.getLogger(__name__)

_SIOCGIFADDR = 0x8915
_PATIENCE = 10  # seconds, well within the service's watchdog


def addresses() -> list[str]:
    """The IPv4 address of each interface but the loopback. The kernel is asked, and nothing is sent."""
    found = []
    with contextlib.suppress(OSError), socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _index, name in socket.if_nameindex():
            with contextlib.suppress(OSError):  # it has no address
                reply = fcntl.ioctl(handle, _SIOCGIFADDR, struct.pack("256s", name.encode()))
                found.append(socket.inet_ntoa(reply[20:24]))
    return [address for address in found if not address.startswith("127.")]


def power_off(command: Sequence[str]) -> bool:
    """Run the command that shuts the computer down. False, with the cause in the log, if it fails."""
    try:
        done = subprocess.run(command, capture_output=True, text=True, timeout=_PATIENCE, check=False)
    except (OSError, subprocess.TimeoutExpired) as error:
        cause = str(error)
    else:
        if done.returncode == 0:
            return True
        cause = done.stderr.strip()
    log.error("%s", _("the shutdown was refused: {cause}", cause=cause))
    return False
