"""These exceptions are the two ways in which stokeslab refuses to give a result."""


class InputError(ValueError):
    """The input is wrong or beyond a stated limit. The message names the cause."""


class SolveError(RuntimeError):
    """A solve did not reach a small residual, so there is no result."""
