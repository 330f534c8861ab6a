"""The one kind of error that is the user's to mend."""


class InputError(ValueError):
    """A file, value or request that cannot be used. Its message names the cause."""
