"""The errors that parbb raises on purpose. Their messages are written for the user."""


class ParbbError(Exception):
    """A run failed for a reason that parbb can name. The command line exits with code 1."""


class InputError(ParbbError, ValueError):
    """Bad input or usage. The command line exits with code 2.

    The message names the file, the place, the cause and, where there is one, the way out.
    """


class HaltedError(Exception):
    """Ends work that nobody waits for: see `parbb.halting`. It never reaches a user."""
