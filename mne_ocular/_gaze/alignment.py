"""The result of aligning two recordings."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import mne
import numpy as np

from .._core.log import counted
from .._core.typing import FloatArray, IntArray
from .pairing import Pairing

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Alignment:
    """How :func:`align_recordings` put two recordings on one clock.

    Times are in seconds from each recording's first sample. Within a block, the other device's
    clock shows ``offset + (1 + drift_ppm / 1e6) * t`` at the time ``t`` of ``raw``. The
    constructor is not public.

    Attributes
    ----------
    matched_by : str
        ``"triggers"`` or ``"blinks"``.
    pairs : ndarray, shape (n_pairs, 2)
        The time of each matched event in ``raw`` and in ``other``.
    labels : list of tuple of str
        Its label in each.
    block : ndarray of int, shape (n_pairs,)
        The block that each pair belongs to. A pause of either device starts a new one.
    residuals_ms : ndarray, shape (n_pairs,)
        How much later the other's event is than that of ``raw`` after the fit, in milliseconds.
    drift_ppm : ndarray, shape (n_blocks,)
        How much faster the other's clock runs, in parts per million. A tracker that takes 59.99
        samples a second and calls it 60 Hz has -167.
    offset : ndarray, shape (n_blocks,)
        What the other's clock shows at time 0 of ``raw``: positive if it started first.
    spans : ndarray, shape (n_blocks, 2)
        The times of ``raw`` between which each block's clock was used.
    n_events : tuple of int
        How many triggers, or blinks, each recording has.
    warnings : list of str
        The warnings that were logged during the alignment.

    Examples
    --------
    >>> import mne_ocular as mo
    >>> raw, _ = mo.simulate_recording(duration=30)
    >>> other = raw.copy().pick("stim").crop(5)  # a device that started 5 s later
    >>> aligned, fit = mo.align_recordings(raw, other, return_fit=True)
    >>> print(f"{fit.matched_by}, offset {fit.offset[0]:.1f} s")
    triggers, offset -5.0 s
    """

    matched_by: str
    pairs: FloatArray
    labels: list[tuple[str, str]]
    block: IntArray
    residuals_ms: FloatArray
    drift_ppm: FloatArray
    offset: FloatArray
    spans: FloatArray
    n_events: tuple[int, int]
    warnings: list[str]

    @classmethod
    def _of(cls, pairing: Pairing, spans: FloatArray, warnings: list[str]) -> "Alignment":
        blocks = pairing.blocks
        return cls(
            matched_by=pairing.kind,
            pairs=np.vstack([np.c_[b.main.times, b.other.times] for b in blocks]),
            labels=[p for b in blocks for p in zip(b.main.labels, b.other.labels, strict=True)],
            block=np.repeat(np.arange(len(blocks)), [len(b.main) for b in blocks]),
            residuals_ms=1000 * np.concatenate([b.residuals for b in blocks]),
            drift_ppm=np.array([1e6 * (b.clock.rate - 1) for b in blocks]),
            offset=np.array([b.clock.offset for b in blocks]),
            spans=spans,
            n_events=(len(pairing.main), len(pairing.other)),
            warnings=warnings,
        )

    def __str__(self) -> str:
        drift = np.average(self.drift_ppm, weights=np.bincount(self.block))
        return (
            f"Aligned by {len(self.pairs)} pairs of {self.matched_by} (of {self.n_events[0]} and "
            f"{self.n_events[1]}) in {counted(len(self.offset), 'block')}: drift {drift:+.1f} ppm, "
            f"residuals {_rms(self.residuals_ms):.2f} ms RMS."
        )

    def __repr__(self) -> str:
        return f"<Alignment | {str(self)[:-1]}>"

    def plot(self, *, show: bool = True) -> "Figure":
        """Plot the drift between the clocks, and the residuals of the fit.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : matplotlib.figure.Figure
            Above, how far the other clock has run ahead since the start of each block, with the
            fitted lines. Below, the residuals.
        """
        from .._assess.figures.style import shown

        return shown(self._draw, show=show)

    def _draw(self, figure: "Figure") -> None:
        from .._assess.figures.style import grid

        above, below = grid(figure, 5, 2, sharex=True)[:, 0]
        for index, (span, drift) in enumerate(zip(self.spans, self.drift_ppm, strict=True)):
            times, residuals = (
                self.pairs[self.block == index, 0],
                self.residuals_ms[self.block == index],
            )
            color = f"C{index % 10}"
            label = f"{drift:+.1f} ppm, offset {self.offset[index]:+.3f} s"
            above.plot(span, (span - span[0]) * drift / 1000, color=color, lw=1, label=label)
            above.plot(times, (times - span[0]) * drift / 1000 + residuals, ".", color=color)
            below.plot(times, residuals, ".", color=color)
        below.axhline(0, color="0.6", lw=0.8, zorder=0)
        above.set(ylabel="Lead of the other clock (ms)")
        above.set_title(f"{len(self.pairs)} pairs of {self.matched_by}")
        below.set(xlabel="Time (s)", ylabel="Residual (ms)")
        if len(self.spans) <= 6:
            above.legend(frameon=False)

    def add_to_report(
        self,
        report: mne.Report,
        *,
        title: str = "Alignment",
        tags: str | Sequence[str] = ("ocular", "alignment"),
        replace: bool = False,
    ) -> mne.Report:
        """Add a section with a table of the blocks and the figure of :meth:`plot`.

        Parameters
        ----------
        report : mne.Report
            The report.
        title : str
            The section's title.
        tags : str | sequence of str
            Its tags.
        replace : bool
            Whether to replace a section of the same title, rather than add another.

        Returns
        -------
        report : mne.Report
            The same report.
        """
        from .._assess.figures.style import drawn
        from .._assess.report.place import Place

        name = "Drift and residuals"
        Place(report, title, tags, replace).add(
            {"Clocks": self._repr_html_(), name: drawn(self._draw)},
            {name: "Residuals should scatter evenly around 0, without steps or curves."},
        )
        return report

    def _repr_html_(self) -> str:
        from .._core.html import bullets, join, table, tag

        header = ["From (s)", "To (s)", "Pairs", "Offset (s)", "Drift (ppm)"]
        header += ["Residual, RMS (ms)", "Largest residual (ms)"]
        rows = []
        for index, (start, stop) in enumerate(self.spans):
            residuals = self.residuals_ms[self.block == index]
            clock = f"{self.offset[index]:+.4f}", f"{self.drift_ppm[index]:+.1f}"
            errors = f"{_rms(residuals):.2f}", f"{np.abs(residuals).max():.2f}"
            rows.append([f"{start:.2f}", f"{stop:.2f}", len(residuals), *clock, *errors])
        doubts = [tag("div", bullets(self.warnings), class_="alert alert-warning")]
        return str(join([tag("p", str(self)), *doubts[: len(self.warnings)], table(header, rows)]))


def _rms(values: FloatArray) -> float:
    return float(np.sqrt(np.mean(values**2)))
