"""The exception that bad input raises, and two kinds of it."""


class InputError(ValueError):
    """Bad input or usage. The message names the cause and the place."""

    is_placed = False  # whether the message already begins with its file


class RoutingError(InputError):
    """A routing server failed, or knows no road for a stop."""

    is_placed = True


class StopError(InputError):
    """About the stop in one row, so that a reader can say where in its file that stands."""

    def __init__(self, message: str, row: int = 0) -> None:
        super().__init__(message)
        self.row = row
