"""The operating system's reasons for refusing, which Python gives only in English."""

from sync.i18n import Catalogue, Text

_ = Catalogue("sync")

# Each is worded exactly as the C library words it.
_COMMON = (
    _("No such file or directory"),
    _("Permission denied"),
    _("Is a directory"),
    _("Not a directory"),
    _("No space left on device"),
    _("Read-only file system"),
    _("Input/output error"),
    _("Connection refused"),
    _("Network is unreachable"),
    _("No route to host"),
    _("Name or service not known"),
    _("timed out"),
)
_BY_ENGLISH = {str(reason): reason for reason in _COMMON}


def reason_of(error: OSError) -> Text:
    """Why the call failed, without the error's number or file name."""
    return _BY_ENGLISH.get(error.strerror or str(error)) or Text.of(error.strerror or error)
