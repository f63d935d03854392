"""What the package has to tell the user about a recording or its cleaning."""

from dataclasses import dataclass

from .log import logger


@dataclass(frozen=True)
class Finding:
    """One fact or problem. ``str`` gives the words for the log, the commands and the report.

    Attributes
    ----------
    kind : str
        A few words by which code knows it. Code never reads the sentences.
    cause, remedy : str
        Sentences on what was found, and on what the user can do about it.
    times : tuple of float
        Where to look, in seconds from the first sample.
    epochs : tuple of int
        The same for Epochs, as their indices.
    severity : str
        ``"note"`` for a fact, ``"check"`` for a warning, and ``"bad"`` if the result is unusable.
    """

    kind: str
    cause: str
    remedy: str = ""
    times: tuple[float, ...] = ()
    epochs: tuple[int, ...] = ()
    severity: str = "check"

    @property
    def is_warning(self) -> bool:
        """Whether it is more than a note."""
        return self.severity != "note"

    @property
    def place(self) -> str:
        """A sentence on where to look, or nothing."""
        if self.epochs:
            return f"Look at epoch{'s' * (len(self.epochs) > 1)} {str(list(self.epochs))[1:-1]}."
        return f"Look at {', '.join(f'{time:.1f}' for time in self.times)} s." * bool(self.times)

    def __str__(self) -> str:
        return " ".join(filter(None, [self.cause, self.place, self.remedy]))

    def log(self) -> None:
        """Write it to MNE's log."""
        (logger.warning if self.is_warning else logger.info)(str(self))
