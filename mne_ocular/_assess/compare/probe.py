"""Passing a known brain signal through a method, during blinks."""

import mne
import numpy as np

from ..._contract.source import Source
from ..._core.events import mask_to_spans
from ..._core.signal import band_pass
from ..._core.typing import FloatArray, Instance
from ..._detect import Searched
from ..quality.spans import quiet_samples

# Hertz.
_BAND = (1.0, 30.0)
# Seconds. The probe lasts as long as its blink, within these limits.
_DURATION = (0.3, 1.0)
_SHORTEST_QUIET = 0.2


class Probe:
    """Quiet stretches of the recording itself, to be added to it at each blink.

    They are real brain activity at these very sensors and at the EOG, so they need no head model
    and obey the data's reference and projectors.

    Attributes
    ----------
    reason : str
        Why there is no probe, or empty.
    """

    def __init__(self, recording: Searched) -> None:
        self._recording = recording
        info = recording.source.info
        eog = [info.ch_names.index(name) for each in recording.real_eog for name in each]
        sensors = mne.pick_types(info, meg=True, eeg=True, eog=True, csd=True, exclude=())
        self._picks = np.unique(np.r_[sensors, recording.picks, np.array(eog, np.intp)])
        self._pieces: list[tuple[int, FloatArray]] = []
        self.reason = self._cut_pieces()

    def _cut_pieces(self) -> str:
        recording, sfreq = self._recording, self._recording.sfreq
        quiet = quiet_samples(recording.events, recording.usable, recording.segments, sfreq)
        runs = [np.add(mask_to_spans(quiet[at]), at.start) for at in recording.segments]
        run_starts, run_stops = np.hstack(runs)
        longest = np.max(run_stops - run_starts, initial=0)
        blinks = recording.events.of_kind("blink")
        if not len(blinks):
            return "no blinks were found"
        if longest < _SHORTEST_QUIET * sfreq:
            return "no span is free of blinks and saccades"

        rng, done = np.random.default_rng(0), 0
        edges = np.array([at.start for at in recording.segments] + [recording.n_times])
        blink_map = np.zeros(recording.n_channels)
        for first, last in zip(blinks.start, blinks.stop, strict=True):
            middle = (first + last) // 2
            home = np.searchsorted(edges, middle, "right")
            half = min(round(np.clip((last - first) / sfreq, *_DURATION) * sfreq), longest) // 2
            start, stop = max(middle - half, edges[home - 1], done), min(middle + half, edges[home])
            if stop - start < max(half, 3) or not recording.usable[start:stop].all():
                continue
            room = np.maximum(run_stops - run_starts - (stop - start) + 1, 0)
            run = rng.choice(len(room), p=room / room.sum())
            donor = run_starts[run] + rng.integers(room[run])
            brain = recording.source.get(self._picks, donor, donor + stop - start)
            brain[~np.isfinite(brain).all(axis=1)] = 0
            brain = band_pass(brain, sfreq, *_BAND)
            # With one sign throughout, the probe would be a part of the blink.
            self._pieces.append((start, rng.choice([-1, 1]) * brain * np.hanning(stop - start)))
            blink = recording.read(start, stop)
            blink_map += blink.mean(axis=1) - (blink[:, 0] + blink[:, -1]) / 2
            done = stop
        self._weights = blink_map**2
        return "" if self._pieces else "every blink lies in a span that is left out"

    def added(self) -> Instance:
        """Return a copy of the recording with the probe in it."""
        target = Source(self._recording.source.inst.copy())
        for start, piece in self._pieces:
            data = target.get(self._picks, start, start + piece.shape[1])
            target.put(self._picks, start, data + piece)
        return target.inst

    def overlap(self, clean: Instance) -> FloatArray:
        """Return the inner product of each channel of cleaned data with the probe."""
        source, rows = Source(clean), np.searchsorted(self._picks, self._recording.picks)
        picks = np.array([clean.ch_names.index(name) for name in self._recording.ch_names])
        total = np.zeros(len(picks))
        for start, piece in self._pieces:
            total += np.vecdot(source.get(picks, start, start + piece.shape[1]), piece[rows])
        return total

    def kept_pct(self, with_probe: FloatArray, without: FloatArray) -> dict[str, float]:
        """Return how much of the probe came through, from the two cleanings' `overlap`.

        Each channel counts by the blink's power in it: few methods harm those the eyes spare.
        """
        rows = np.searchsorted(self._picks, self._recording.picks)
        sent = self._weights * sum(np.vecdot(piece[rows], piece[rows]) for _, piece in self._pieces)
        received = self._weights * (with_probe - without)
        kept = {}
        for ch_type in map(str, np.unique(self._recording.ch_types)):
            mine = self._recording.ch_types == ch_type
            kept[ch_type] = float(100 * received[mine].sum() / (sent[mine].sum() or np.nan))
        return kept
