"""Finding dropped samples from a stream's time stamps, which may jitter."""

from collections import deque
from collections.abc import Callable

import numpy as np

from .._core.log import counted
from .._core.typing import FloatArray

# In seconds of samples: how long a delay must last to be a loss rather than a late packet, and the
# least time between two messages.
_LASTS, _BETWEEN_MESSAGES = 1.0, 10.0
# How many such stretches the jitter is taken from.
_REMEMBERED = 10


class Gaps:
    """Counts the samples that never came, and reports them.

    A stamp's lateness is its time less that which its place in the stream implies. Jitter raises
    and lowers it. A loss raises it at one sample and for good. So a gap is a lasting rise of over
    half a sample that exceeds every recent fall.

    Attributes
    ----------
    n_samples, n_gaps : int
        The samples that were lost so far, and in how many places.
    """

    def __init__(self, sfreq: float, say: Callable[[str], None]) -> None:
        self._sfreq, self._say, self._length = sfreq, say, max(round(_LASTS * sfreq), 2)
        self.n_samples = self.n_gaps = 0
        self._waiting: list[FloatArray] = []
        self._n_waiting = self._n_judged = 0
        self._falls: deque[float] = deque(maxlen=_REMEMBERED)
        # The place and size of each gap not reported yet, and the place of the last report.
        self._unsaid: list[tuple[int, int]] = []
        self._said = -np.inf

    def add(self, stamps: FloatArray) -> None:
        """Take the next time stamps, in seconds on the sender's clock."""
        self._waiting.append(stamps)
        self._n_waiting += len(stamps)
        if self._n_waiting <= 2 * self._length:
            return
        stamps = np.concatenate(self._waiting)
        while len(stamps) > 2 * self._length:
            self._judge(stamps[: 2 * self._length + 1], self._length)
            stamps = stamps[self._length :]
            if self._n_judged - self._said >= _BETWEEN_MESSAGES * self._sfreq:
                self._report()
        self._waiting, self._n_waiting = [stamps], len(stamps)

    def finish(self) -> None:
        """Judge and report what is left. The next stamps need not continue these."""
        if self._n_waiting:
            self._judge(np.concatenate(self._waiting), self._n_waiting - 1)
            self._n_judged += 1
        self._waiting, self._n_waiting = [], 0
        self._report()

    def _judge(self, stamps: FloatArray, n_steps: int) -> None:
        """Judge the first steps between these stamps."""
        late = (stamps - stamps[0]) * self._sfreq - np.arange(len(stamps))
        self._falls.append((np.maximum.accumulate(late) - late).max())
        least = 0.5 + max(self._falls)
        for k in np.flatnonzero(np.diff(late[: n_steps + 1]) > least):
            # Jitter only ever makes a stamp late, so the earliest ones are the truest.
            size = min(late[k + 1 : k + 1 + self._length].min(), late[k + 1]) - late[k]
            if size > least:
                self._unsaid.append((self._n_judged + int(k) + 1, round(size)))
        self._n_judged += n_steps

    def _report(self) -> None:
        if not self._unsaid:
            return
        places, sizes = zip(*self._unsaid, strict=True)
        time, lost = (places[0] + self.n_samples) / self._sfreq, sum(sizes)
        self._say(
            f"The stream dropped {counted(lost, 'sample')} ({1000 * lost / self._sfreq:.0f} ms) "
            + (
                f"at {time:.1f} s."
                if len(sizes) == 1
                else f"in {len(sizes)} gaps from {time:.1f} s on."
            )
        )
        self.n_samples, self.n_gaps = self.n_samples + lost, self.n_gaps + len(sizes)
        self._unsaid, self._said = [], self._n_judged
