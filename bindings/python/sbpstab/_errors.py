"""What the package raises, and warns of."""


class InputError(ValueError):
    """Bad input, or input past a limit. The message has the cause and the remedy. It is never a verdict."""


class InternalError(RuntimeError):
    """A fault in sbpstab itself."""


class InputWarning(UserWarning):
    """A doubt about the input, or about the question that was asked."""
