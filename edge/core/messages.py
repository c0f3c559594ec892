"""Text marked for translation. A board has no gettext, so a message only remembers its domain."""


class Message:
    """`str` gives English. `sync.i18n.said` reads `deferred_message` to give any other language."""

    def __init__(self, domain: str, english: str, values: dict[str, object]) -> None:
        self.english = english
        self.deferred_message = (domain, english, values)

    def __str__(self) -> str:
        values = self.deferred_message[2]
        return self.english.format(**values) if values else self.english


class Catalogue:
    """The core's counterpart of `sync.i18n.Catalogue`, without contexts or plurals."""

    def __init__(self, domain: str) -> None:
        self._domain = domain

    def __call__(self, english: str, **values: object) -> Message:
        return Message(self._domain, english, values)
