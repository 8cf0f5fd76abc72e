"""The exceptions. Each message gives the place, the cause and the remedy."""


class Error(Exception):
    """Base of the errors of gmls."""

    __module__ = "gmls"


class InputError(Error, ValueError):
    """Data that is invalid or too large."""

    __module__ = "gmls"


class UsageError(Error, ValueError):
    """Options or arguments that make no sense, whatever the data."""

    __module__ = "gmls"


class NumericalError(Error, RuntimeError):
    """A valid request that has no sound numerical answer."""

    __module__ = "gmls"
