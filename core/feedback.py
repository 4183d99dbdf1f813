"""What a run tells its user while it works: progress, notes and warnings."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .errors import InputError, NetworkError

Progress = Callable[[float, str], None]


@dataclass(frozen=True)
class Message:
    """One line of the log. ``level`` is ``"note"`` or ``"warning"``."""

    level: str
    text: str


class Feedback:
    """Collects the messages of a run, and passes them and its progress on to a door.

    ``on_progress`` gets the fraction done and the name of the stage; it cancels the run by raising ``Cancelled``.
    """

    def __init__(
        self, on_progress: Progress | None = None, on_message: Callable[[Message], None] | None = None
    ) -> None:
        self.messages: list[Message] = []
        self._on_progress = on_progress
        self._on_message = on_message
        self._stage = (0.0, "")

    def note(self, text: str) -> None:
        self.say(Message("note", text))

    def warn(self, text: str) -> None:
        self.say(Message("warning", text))

    def say(self, message: Message) -> None:
        if message not in self.messages:
            self.messages.append(message)
            if self._on_message:
                self._on_message(message)

    def stage(self, fraction: float, name: str) -> None:
        self._stage = (max(fraction, self._stage[0]), name)
        self.tick()

    def tick(self) -> None:
        """Give the door a chance to cancel."""
        if self._on_progress:
            self._on_progress(*self._stage)

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add the warnings so far to an error, for a door that shows nothing else. They often hold its cause."""
        try:
            yield
        except (InputError, NetworkError) as error:
            warnings = [f"- {message.text}" for message in self.messages if message.level == "warning"]
            if warnings:
                error.args = ("\n".join([str(error), "The warnings before it:", *warnings]),)
            raise

    def muted(self) -> Feedback:
        """For trial computations: can be cancelled, but tells the user nothing."""
        return Feedback(lambda _fraction, _name: self.tick())


def listed(items: Iterable[Any], limit: int = 8, last: str = "and") -> str:
    """``A, B and C``, cut short with a count when there are many."""
    words = [str(item) for item in items]
    if len(words) > limit:
        return f"{', '.join(words[:limit])} and {len(words) - limit:,} more"
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def named(noun: str, items: Iterable[Any], limit: int = 8) -> str:
    """``point A`` or ``points A and B``."""
    words = list(items)
    return f"{noun}{'' if len(words) == 1 else 's'} {listed(words, limit)}"
