"""The one family of errors that the doors show to the user without a traceback."""

from __future__ import annotations

OUT_OF_MEMORY = "There is not enough memory for this network. Close other programs, or adjust it in parts."


class NetadjustError(Exception):
    """The run cannot go on. The message names the place and the cure."""


class InputError(NetadjustError):
    """A file, layer, cell or option is at fault."""


class NetworkError(NetadjustError):
    """The input was understood, but the network it describes cannot be adjusted."""


class Cancelled(NetadjustError):
    """Raise this from a progress callback to stop the run."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
