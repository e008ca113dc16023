"""What a job tells Python while it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol


class VartileWarning(UserWarning):
    """The result is doubtful; the message names the remedy."""


class Cancelled(RuntimeError):
    """The event of `cancel=` was set, or the call was stopped on another rank."""


class Event(Protocol):
    def is_set(self) -> bool: ...


@dataclass(frozen=True)
class Progress:
    """What `progress=` receives after each outer iteration, or each block of a streamed job."""

    solve: int
    """Counts the planes or volumes from 0."""
    solves: int
    iteration: int
    seconds: float
    energy: float | None
    """None if this iteration was not measured."""
    gap: float | None
    blocks_done: int
    blocks: int
    """0 unless the job is streamed."""
    seconds_left: float | None


class Listener:
    spells_flags = False

    def __init__(self, command: str, progress: Callable[[Progress], object] | bool | None,
                 cancel: Event | None = None, quiet: bool = True) -> None:
        self.command = command
        self.cancel = cancel
        self.is_quiet = quiet
        self.callback = progress if callable(progress) else self._show
        # A short job ends before its bar would appear.
        self.interval = 0.0 if callable(progress) else math.inf if progress is False else 0.5
        self.is_asked_for = progress is True
        self.warnings: list[str] = []
        self.bar: Any = None

    def is_cancelled(self) -> bool:
        return self.cancel is not None and bool(self.cancel.is_set())

    def say(self, line: str) -> None:
        print(line, flush=True)

    def warn(self, line: str) -> None:
        self.warnings.append(line)

    def observe(self, *fields: Any) -> None:
        self.callback(Progress(*fields))

    def close(self) -> None:
        if self.bar is not None:
            self.bar.close()

    def _show(self, now: Progress) -> None:
        if self.bar is None:
            try:
                from tqdm.auto import tqdm
            except ImportError:
                return
            self.bar = tqdm(desc=self.command, leave=False,
                            disable=False if self.is_asked_for else None)
        if now.blocks > 0:
            self.bar.unit, self.bar.total, done = "block", now.blocks, now.blocks_done
        elif now.solves > 1:
            self.bar.unit, self.bar.total, done = "solve", now.solves, now.solve
        else:
            done = now.iteration
        if now.gap is not None:
            self.bar.set_postfix(gap=f"{now.gap:.1e}", refresh=False)
        self.bar.update(done - self.bar.n)
