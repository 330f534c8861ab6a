"""The one kind of error that is the user's to mend."""

from tierod.reasons import Reason, as_reason


class InputError(ValueError):
    """A file, value or request that cannot be used. Its message names the cause."""

    @property
    def reason(self) -> Reason:
        """The message, with its code and values if it was raised with a `Reason`."""
        message = self.args[0] if len(self.args) == 1 else None
        return as_reason(message if isinstance(message, str) else str(self))
