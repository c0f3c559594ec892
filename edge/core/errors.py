"""The one error that bad input raises."""

from edge.core.messages import Catalogue

_ = Catalogue("worksheets")


class InputError(ValueError):
    """Input that cannot be used. Its only argument is a message that names the place and the cause."""

    _cause: object = None

    @property
    def cause(self) -> object:
        """The message without the places that `refusal` put before it."""
        return self.args[0] if self._cause is None else self._cause


def refusal(place: object, cause: object) -> InputError:
    """The error "place: cause", which stays translatable. `cause` is a message or another InputError."""
    error = InputError(_("{place}: {cause}", place=place, cause=cause))
    error._cause = cause.cause if isinstance(cause, InputError) else cause
    return error


def in_words(count: int) -> object:
    """A number of specimens as a sentence writes it."""
    return {2: _("two"), 3: _("three"), 6: _("six")}.get(count, count)
