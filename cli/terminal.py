"""What the shell shows: progress and messages on standard error, the verdict on standard output."""

from __future__ import annotations

import os
import sys
import time
from typing import TYPE_CHECKING

from ..core.feedback import Feedback, Message

if TYPE_CHECKING:
    from ..core.results.result import Result

_QUIET_SECONDS = 2.0  # a run that ends sooner shows no progress
_WORST_ROWS = 5


class Terminal:
    def __init__(self, quiet: bool) -> None:
        self.feedback = Feedback(self._progress, self._message)
        self._quiet, self._started, self._stage = quiet, time.monotonic(), ""

    def _progress(self, fraction: float, stage: str) -> None:
        if stage != self._stage and not self._quiet and time.monotonic() - self._started > _QUIET_SECONDS:
            self._stage = stage
            print(f"[{fraction:4.0%}] {stage}", file=sys.stderr, flush=True)

    def _message(self, message: Message) -> None:
        if message.level == "warning" or not self._quiet:
            print(f"{message.level.capitalize()}: {_printable(message.text)}", file=sys.stderr, flush=True)

    def show(self, result: Result) -> None:
        from ..core.report.tables import plain_table

        if not self._quiet:
            worst = result._excerpt(result, _WORST_ROWS)
            text = f"\n{result.verdict}\n" + (f"\n{plain_table(worst)}\n" if worst and worst.rows else "")
            try:
                print(_printable(text), flush=True)
            except BrokenPipeError:  # its reader, such as head, has seen enough; Python would try again at exit
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def fail(text: str) -> None:
    print(f"Error: {_printable(text)}", file=sys.stderr)


def _printable(text: str) -> str:
    """Names from a file must not steer the terminal, nor crash one that lacks their letters."""
    encoding = sys.stdout.encoding or "ascii"
    safe = "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)
    return safe.encode(encoding, "backslashreplace").decode(encoding)
