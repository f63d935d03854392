"""Random recordings whose eye part is known. A new kind of recording is added here.

Whatever is done to the eyes' class must be possible for the brain's too, and the other way round.
The network learns any shortcut that is left.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import TypeVar

import mne
import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d, maximum_filter1d
from scipy.signal import butter, find_peaks, sosfilt

from mne_ocular._core.signal import band_pass, robust_std, unit
from mne_ocular._core.typing import FloatArray

from . import montages, waves
from .montages import CZ, F7, F8, FP1, FPZ, P7, P8, T9, T10, Montage
from .recordings import SFREQ, Clip, Recording
from .waves import excerpt, log_uniform

_Real = TypeVar("_Real", Recording, Clip)
# Degrees by which a patient's head is turned.
_TURNS = (0, 0, 0, 0, 0, 20, -20, 60, -60, 180)


@dataclass(frozen=True)
class Case:
    """A recording in microvolts, or in like units for MEG. Rows are the sensors, then the EOG.

    Attributes
    ----------
    kind, source : str
        How it was made, and the name of its real recording, if it rests on one.
    info : mne.Info
        The sensors.
    brain, eyes : ndarray, shape (n_rows, n_times)
        All that is to stay, and all that is to go. In a case of the kind ``"as found"`` these are
        not known apart, and ``brain`` holds both.
    events : ndarray, shape (2, n_times)
        How far a blink and a saccade have come, from 0 to 1. NaN where that is not known.
    disturbed : ndarray, shape (n_times,)
        1 while something large that is not the eyes goes on.
    """

    kind: str
    source: str
    info: mne.Info
    brain: FloatArray
    eyes: FloatArray
    events: FloatArray
    disturbed: FloatArray


class Cases:
    """Makes cases from real recordings. Those of ``mne.datasets.eegbci`` are enough."""

    def __init__(self, given: list[Recording | Clip]) -> None:
        self.clips = [each for each in given if isinstance(each, Clip)]
        recordings = [each for each in given if isinstance(each, Recording)]
        self.people = [each for each in recordings if len(each.channels) == 64]
        others = [each for each in recordings if len(each.channels) != 64]
        self.marked = [each for each in others if len(each.blinks) + len(each.saccades)]
        self.eye_free = [each for each in others if not len(each.blinks) + len(each.saccades)]
        self.patients = [each for each in self.eye_free if len(each.channels) == 19]
        blinkers = [each for each in recordings if len(each.blinks) >= 6]
        self.donors = [each for each in blinkers if len(each.channels) == 64]
        self.shapes = [each.mean_blink for each in blinkers]
        self.calm = [each for each in self.marked if each.calm.shape[1] > 8 * SFREQ]

    def draw(self, seconds: float, rng: Generator) -> Case:
        """Return a case that lasts at most that long."""
        times, chance = np.arange(round(seconds * SFREQ)) / SFREQ, rng.random()
        if chance < 0.045 and self.clips:
            return _from_clip(_choice(self.clips, rng), len(times), rng)
        if chance < 0.19 and self.marked:
            return _as_found(_choice(self.marked, rng), len(times), rng)
        case = self._meg(times, rng) if chance > 0.9 else self._eeg(times, rng)
        return _filtered(_with_faults(case, times, rng), rng)

    def _eeg(self, times: FloatArray, rng: Generator) -> Case:
        shares = np.array([*montages.MONTAGES.values()])
        cap = montages.montage(str(rng.choice([*montages.MONTAGES], p=shares / shares.sum())))
        kind = str(rng.choice(["healthy", "waves", "patient"], p=[0.43, 0.22, 0.35]))
        kind = "waves" if kind == "patient" and not self.patients else kind
        has_eyes = rng.random() < {"healthy": 0.9, "waves": 0.5, "patient": 0.5}[kind]
        source, brain = self._background(cap, times, rng)
        if rng.random() < 0.05:  # noise alone, white or brown
            brain, has_eyes = rng.normal(0, 8, brain.shape), rng.random() < 0.3
            brain = brain.cumsum(axis=1) / 3 if rng.random() < 0.7 else brain
        other = np.zeros_like(brain)
        if kind == "patient":
            patient = _choice(self.patients, rng)
            other = montages.interpolation(patient.channels, cap, rng.choice(_TURNS))
            other = other @ excerpt(_mirrored(patient, rng), len(times), 0.3, rng)
            other = waves.recoloured(other, times, 0.15, rng) * log_uniform(0.6, 1.7, rng)
            other = other[:, :: rng.choice([1, 1, 1, 1, -1])] * rng.choice([1, 1, 1, -1])
            if rng.random() < (0.8 if has_eyes else 0.15):
                other *= _episode(times, rng)
            else:
                source, brain = patient.name, brain * rng.uniform(0, 0.25)
        elif kind == "waves":
            other = self._waves(cap, times, rng) * log_uniform(40, 300, rng)
        eyes, events = np.zeros_like(brain), np.zeros((2, len(times)))
        if has_eyes:
            eyes, events = self._eyes(cap, times, rng)
            faint = 1 if rng.random() < 0.92 else 0.25
            # Eye activity that hides in the brain's does little harm, and to seek it there does.
            least = rng.uniform(0.5, 3.5) * np.percentile(
                np.abs(np.diff((brain + other)[FP1, ::8])), 90
            )
            eyes *= np.clip(least / (np.abs(np.diff(eyes[[FP1, F7], ::8])).max() + 1e-9), faint, 4)
        power = gaussian_filter1d(other[[FP1, F7, F8, CZ]] ** 2, SFREQ / 2).mean(axis=0)
        disturbed = np.minimum(power / 10**2, 1)
        info, (brain, eyes) = _recorded(cap, np.array([brain + other, eyes]), rng)
        return Case(kind + ", eyes" * has_eyes, source, info, brain, eyes, events, disturbed)

    def _background(
        self, cap: Montage, times: FloatArray, rng: Generator
    ) -> tuple[str, FloatArray]:
        """Return a person's name, and ongoing activity without eyes at the montage's places."""
        n_places, dense = len(cap.places), len(cap.matrix) > 9
        person = self.people[rng.integers(len(self.people))]
        if self.calm and len(cap.matrix) < 30 and rng.random() < 0.4:
            person = _choice(self.calm, rng)
            person = person if len(person.channels) >= min(len(cap.matrix), 14) else self.people[0]
        turned = rng.random() < (0.85 if dense else 0.5)
        whole = turned and len(person.channels) == 64 and rng.random() < 0.8
        x = excerpt(person.data if whole else person.calm, len(times), 0.2, rng)
        x = x / robust_std(np.diff(x)).mean() * log_uniform(3, 11, rng)
        if len(person.channels) < 14:  # a headset's channels, with its own kinds of noise
            x = x[np.resize(rng.permutation(len(x)), n_places)] * rng.uniform(0.5, 1, (n_places, 1))
        else:
            degrees = int(rng.choice([100, 140, 180, 220, 260])) * turned
            x = montages.interpolation(person.channels, cap, degrees) @ x
        x = waves.recoloured(x, times, 0.35, rng)
        if rng.random() < 0.7:  # slow activity of the brain and the skin
            maps = np.array([montages.brain_map(cap, rng) for _ in range(6)]).T
            x += maps @ waves.drift(6, times, rng) * log_uniform(0.5, 9, rng)
            sizes = rng.lognormal(0, 0.7, (n_places, 1)) * log_uniform(0.3, 9, rng)
            x += waves.drift(n_places, times, rng) * sizes
        return person.name, x

    def _waves(self, cap: Montage, times: FloatArray, rng: Generator) -> FloatArray:
        """Return large waves of the brain, with a peak near 1."""
        toward = unit(rng.normal([0, 1.2, 0.6], 0.7))
        if self.eye_free and rng.random() < 0.35:
            real = _choice(self.eye_free, rng)
            wave = excerpt(real.data[[0]], len(times), 0.3, rng)[0]
            wave = band_pass(wave, SFREQ, 0.3, None, order=2)
            wave = wave / np.percentile(np.abs(wave), 99.5) * waves.bursts(times, rng)
        elif len(cap.matrix) > 13 and rng.random() < 0.25:  # only the map tells these from the eyes
            wave = self._courses(times, rng)[0][int(rng.random() < 0.3)]
            wave = wave / (np.abs(wave).max() + 1)
        else:
            wave = (waves.brain_wave if rng.random() < 0.75 else waves.slowing)(times, rng)
        total = np.outer(montages.brain_map(cap, rng, toward), wave)
        for share in rng.uniform(0, 0.5, rng.integers(3)):  # sources nearby follow a little later
            wave = np.roll(wave, rng.integers(8)) + rng.random() / 3 * waves.slowing(times, rng)
            total += share * np.outer(montages.brain_map(cap, rng, toward), wave)
        return total

    def _courses(self, times: FloatArray, rng: Generator) -> tuple[FloatArray, FloatArray]:
        """Return the courses of the lids and of the gaze to the side and up, and their events."""
        courses, events = np.zeros((3, len(times))), np.zeros((2, len(times)))
        style = rng.random()
        if style < 0.85:
            real = self.shapes[rng.integers(len(self.shapes))] if rng.random() < 0.4 else None
            rate = log_uniform(0.05, 0.7, rng) if rng.random() < 0.85 else rng.uniform(0.7, 2.2)
            courses[0], events[0] = waves.blinks(times, rate, rng, real)
            courses[0] *= log_uniform(60, 450, rng)
        if style > 0.2:
            gaze, at = waves.gaze(times, log_uniform(0.15 if style < 0.92 else 1.5, 4.5, rng), rng)
            courses[1:] = gaze * log_uniform(9, 80, rng)
            events[1, np.round(at * SFREQ).astype(int)] = 1
            events[1] = np.minimum(gaussian_filter1d(events[1], 2.2) * 8, 1)
        if rng.random() < 0.8:  # movements too small to be seen
            courses[1:] += waves.gaze(times, 1.5, rng)[0] * log_uniform(1.5, 7, rng)
        if rng.random() < 0.15:  # someone who dozes off
            awake = waves.bursts(times, rng)
            courses, events = courses * awake, events * (awake > 0.1)
        courses[1:] -= courses[1:].mean(axis=1, keepdims=True)
        courses[1:] = band_pass(courses[1:], SFREQ, 0.04, None, order=2)
        return courses, events

    def _real_courses(self, times: FloatArray, rng: Generator) -> tuple[FloatArray, FloatArray]:
        """Return the same for a person's eye components, as the EOG would show them."""
        person = self.donors[rng.integers(len(self.donors))]
        courses = excerpt(person.eye_courses, len(times), 0.3, rng)
        courses = band_pass(courses, SFREQ, rng.uniform(0.4, 1), None)
        maps = montages.interpolation(person.channels, montages.montage("Cz")) @ person.eye_maps
        lid, side = np.array([maps[FPZ], maps[F7] - maps[F8]]) @ courses * log_uniform(0.6, 2, rng)
        return np.array([lid, side / 2, 0 * lid]), _labels(lid, side)

    def _eyes(self, cap: Montage, times: FloatArray, rng: Generator) -> tuple[FloatArray, ...]:
        """Return eye activity at the montage's places, and its events."""
        maps = montages.eye_maps(cap, self.donors, rng)
        if rng.random() < 0.35:
            person = self.donors[rng.integers(len(self.donors))]
            courses = excerpt(person.eye_courses, len(times), 0.3, rng)
            courses = band_pass(courses, SFREQ, rng.uniform(0.4, 1), None)
            real = montages.interpolation(person.channels, cap) @ person.eye_maps
            if rng.random() < 0.6:
                real[:, 0] = maps[:, 0] * real[FP1, 0]
            eyes = real @ waves.recoloured(courses, times, 0.12, rng) * log_uniform(0.6, 1.6, rng)
            events = _labels(eyes[FPZ], eyes[F7] - eyes[F8])
        else:
            courses, events = self._courses(times, rng)
            eyes = maps @ courses
        if rng.random() < 0.5:  # the eyeballs turn as the lids close, so a blink's map changes
            turn = maps @ (rng.normal(size=3) * [0, 0.3, 1]) if rng.random() < 0.3 else None
            turn = maps[:, 2] - maps[:, 0] if turn is None else turn
            lid = np.roll(waves.recoloured(eyes[FPZ], times, 0.4, rng), rng.integers(-2, 7))
            eyes += np.outer(turn / np.abs(turn).max(), lid) * rng.uniform(-0.2, 0.2)
        if rng.random() < 0.6:  # no map is exact, so a minimum-variance filter cancels some of it
            other = waves.recoloured(eyes, times, 0.7, rng)
            eyes += rng.normal(0, log_uniform(0.02, 0.1, rng), (len(eyes), 1)) * other
        later, chance = slice(rng.integers(len(times)), None), rng.random()
        if chance < 0.05:  # the cap slips
            eyes[:, later] *= 1 + 0.3 * rng.normal() * maps[:, [1]]
        elif chance < 0.14 and len(cap.matrix) > 9:  # one electrode moves, or gel bridges it
            row = rng.integers(7 if rng.random() < 0.7 else len(cap.matrix))
            eyes[row, later] += rng.uniform(-0.5, 0.8) * eyes[FP1, later]
        return eyes, events

    def _meg(self, times: FloatArray, rng: Generator) -> Case:
        kind = str(rng.choice(["mag", "grad", "meg"]))
        info, eye_fields, fields = montages.meg_array(kind, int(rng.choice([2, 4, 5, 7])))
        person = self.people[rng.integers(len(self.people))]
        courses = np.diff(excerpt(person.data, len(times), 0.2, rng)[rng.permutation(64)], axis=0)
        courses = waves.recoloured(band_pass(courses, SFREQ, 0.3, None), times, 0.4, rng)
        brain = fields[:, rng.integers(fields.shape[1], size=63)] @ courses
        brain *= log_uniform(3, 15, rng) / brain.std()
        brain += rng.normal(size=brain.shape) * log_uniform(1, 10, rng)
        brain += waves.drift(len(brain), times, rng) * log_uniform(0.3, 10, rng)
        other = np.zeros(len(times))
        for wave in (waves.heartbeat, waves.brain_wave, waves.movement):
            if rng.random() < 0.3:
                pattern = fields[:, rng.integers(fields.shape[1], size=3)].sum(axis=1)
                course = wave(times, rng) * log_uniform(30, 200, rng)
                brain += np.outer(pattern / np.abs(pattern).max(), course)
                other += gaussian_filter1d(course**2, SFREQ / 2) * (wave is not waves.heartbeat)
        has_eyes = rng.random() < 0.75
        courses, events = (self._courses if rng.random() < 0.5 else self._real_courses)(times, rng)
        moments = rng.normal(np.array([[0, 0.4, 1], [1, 0, 0], [0, 0, 1]]), 0.25, (2, 3, 3))
        moments += rng.normal(0, 0.5, (3, 3)) * [0.3, 1, 1]
        maps = np.einsum("iej,ekj->ik", eye_fields[rng.integers(len(eye_fields))], moments)
        maps *= rng.lognormal(0, 0.2, (len(maps), 1))
        eyes = has_eyes * maps / np.abs(maps).max(axis=0) @ courses * rng.choice([1, 1, -1])
        kind, disturbed = "meg" + ", eyes" * has_eyes, np.minimum(other / 20**2, 1)
        if rng.random() < 0.3:
            eog = has_eyes * (courses[0] + courses[2]), brain[0] + rng.normal(0, 8, len(times))
            eyes, brain = np.vstack([eyes, eog[0]]), np.vstack([brain, eog[1]])
        return Case(kind, person.name, info, brain, eyes, events * has_eyes, disturbed)


def _choice(recordings: list[_Real], rng: Generator) -> _Real:
    """Return a recording, so that a source with many people does not crowd out the others."""
    sources = [each.name.partition("_")[0] for each in recordings]
    shares = np.array([sources.count(each) ** -0.5 for each in sources])
    return recordings[rng.choice(len(recordings), p=shares / shares.sum())]


def _mirrored(recording: Recording, rng: Generator) -> FloatArray:
    """Return the data, half of the time with left and right exchanged."""
    places = montages.montage(" ".join(recording.channels)).places[: len(recording.channels)]
    other = np.linalg.norm(places[:, None] - places * [-1, 1, 1], axis=2).argmin(axis=1)
    return recording.data[other] if rng.random() < 0.5 else recording.data


def _episode(times: FloatArray, rng: Generator) -> FloatArray:
    """Return an envelope that is 1 for some seconds, once."""
    half = log_uniform(1.5, 8, rng)
    inside = half - np.abs(times - rng.uniform(0, times[-1]))
    return np.clip(inside / log_uniform(0.3, 2, rng), 0, 1)


def _labels(lid: FloatArray, side: FloatArray) -> FloatArray:
    """Return the `Case.events` of real eye activity: the clear ones, and NaN at all other waves."""
    lid, events = band_pass(lid, SFREQ, 0.5, 12, order=2), np.zeros((2, len(lid)))
    large = max(np.percentile(lid, 99.5), 60)
    unclear = maximum_filter1d(np.abs(lid) > 0.25 * large, SFREQ // 3)
    widths = (0.06 * SFREQ, 0.3 * SFREQ)
    peaks, found = find_peaks(lid, 0.4 * large, prominence=0.55 * large, width=widths, wlen=SFREQ)
    for peak, height, width in zip(peaks, found["prominences"], found["widths"], strict=True):
        near = slice(max(round(peak - width), 0), round(peak + 1.3 * width) + 1)
        events[0, near] = np.maximum(events[0, near], 1 + (lid[near] - lid[peak]) / height).clip(
            0, 1
        )
        unclear[max(peak - SFREQ // 2, 0) : peak + SFREQ // 2] = False
    speed = np.abs(gaussian_filter1d(side, 1.5, order=1))
    usual = 1.5 * np.median(speed) + 0.3
    events[1, find_peaks(speed * (events[0] == 0), 6 * usual, distance=8)[0]] = 1
    events[1] = np.minimum(gaussian_filter1d(events[1], 2.2) * 8, 1)
    events[0, unclear & (events[0] == 0)] = np.nan
    events[1, (unclear | maximum_filter1d(speed > 3 * usual, 9)) & (events[1] < 0.05)] = np.nan
    return events


def _as_found(recording: Recording, n_times: int, rng: Generator) -> Case:
    """Return part of a real recording, in which only the clear events are known."""
    x, events = recording.data, np.full((2, recording.data.shape[1]), np.nan)
    if len(recording.blinks):
        lid = recording.eye_courses[0]
        size = np.median(band_pass(lid, SFREQ, 0.5, 12, order=2)[recording.blinks])
        found = _labels(lid * 200 / size, 0 * lid)[0]
        near = maximum_filter1d(np.isin(np.arange(len(lid)), recording.blinks), SFREQ // 2 + 1)
        events[0] = np.where(near & (found > 0) | (found == 0), found, np.nan)
    for lag in (-1, 0, 1):
        events[1, recording.saccades + lag] = 1
    kinds = [each for each in (recording.blinks, recording.saccades) if len(each)]
    middle = rng.choice(kinds[rng.integers(len(kinds))]) - rng.integers(n_times)
    start = max(min(middle, x.shape[1] - n_times), 0)
    x, events = x[:, start : start + n_times], events[:, start : start + n_times]
    names = list(recording.channels)
    if "Fp1" in names and rng.random() < 0.4:
        rows = [names.index(name) for name in ("Fp1", "Fp2")[: rng.integers(1, 3)] if name in names]
        x, names = x[rows], [names[row] for row in rows]
    elif len(names) > 9 and rng.random() < 0.3:
        x = x - x.mean(axis=0)
    if rng.random() < 0.5:
        x = band_pass(x, SFREQ, rng.choice([0.5, 1]), None)
    info = _unnamed(len(names)) if rng.random() < 0.1 else montages.montage(" ".join(names)).info
    return Case("as found", recording.name, info, x, 0 * x, events, np.ones(x.shape[1]))


def _from_clip(clip: Clip, n_times: int, rng: Generator) -> Case:
    """Return a clip at another speed, looped if need be."""
    both = np.vstack([clip.data, clip.blinks])[:, : max(n_times, 20 * SFREQ) * rng.choice([1, 5])]
    both = excerpt(both, n_times, 0.2, rng)
    x, events = (
        both[:-1],
        np.array([both[-1], np.full(n_times, np.nan if clip.blinks.any() else 0)]),
    )
    kind = "as found" if clip.blinks.any() else "meg"
    return Case(kind, clip.name, clip.info, x, 0 * x, events, np.ones(n_times))


def _recorded(cap: Montage, parts: FloatArray, rng: Generator) -> tuple[mne.Info, FloatArray]:
    """Return the channels, and brain and eyes at them under some reference and with some EOG."""
    names, chance = cap.info.ch_names, rng.random()
    at_places, n = parts, len(names)
    if "AF7" in names and n == 4 and chance < 0.85:
        parts = parts - parts[:, [FPZ]]
    elif chance > (0.55 if names == ["Fz", "Cz", "Pz"] else 0.95) and n > 2:  # the nose or brow
        parts = parts - parts[:, [FPZ]] * [[[rng.uniform(0.2, 0.9)]], [[rng.uniform(0.5, 1.8)]]]
    elif chance > 0.85 and "Cz" not in names:
        parts = parts - parts[:, [CZ]]
    elif chance > 0.6:
        parts = parts - parts[:, [[T9, T10], [P7, P8]][rng.integers(2)]].mean(axis=1, keepdims=True)
    parts = cap.matrix @ parts * rng.normal(1, 0.03, (n, 1))
    parts[0] += rng.normal(size=parts[0].shape) * log_uniform(0.3, 3, rng)
    if chance < 0.45 and n > 8 and "-" not in names[0]:
        parts -= parts.mean(axis=1, keepdims=True)
    if rng.random() < 0.06:  # some systems store negative up
        parts = -parts
    if names == montages.EOG.split() and rng.random() < 0.7:  # as `with_sensor` makes it
        return _unnamed(1), parts[:, [0, 0, 1][: rng.integers(2, 4)]]
    if rng.random() < 0.14:
        leads = np.array([at_places[:, FP1], at_places[:, F7] - at_places[:, F8]]).swapaxes(0, 1)
        leads = leads[:, : rng.integers(1, 3)]
        leads = leads * [[[rng.uniform(0.2, 0.8)]], [[rng.uniform(1, 2.5) * (rng.random() < 0.9)]]]
        leads[0] += rng.normal(size=leads[0].shape) * log_uniform(1, 10, rng)
        parts = np.concatenate([parts, leads * rng.choice([1, -1], (leads.shape[1], 1))], axis=1)
    unnamed = rng.random() < 0.08 or names == montages.EOG.split()
    return _unnamed(n) if unnamed else cap.info, parts


@cache
def _unnamed(n_channels: int) -> mne.Info:
    return mne.create_info(n_channels, SFREQ, "eeg")


def _with_faults(case: Case, times: FloatArray, rng: Generator) -> Case:
    """Return the case, often with pops, movements, muscle, a heartbeat or a dead electrode."""
    brain, eyes, disturbed, n = case.brain.copy(), case.eyes, case.disturbed, len(case.brain)
    kinds = [
        waves.pops,
        waves.pops,
        waves.pops,
        waves.movement,
        waves.jolts,
        waves.muscle,
        waves.muscle,
        waves.heartbeat,
    ]
    for wave in rng.choice(np.array(kinds), rng.poisson(0.7)):
        pattern = np.eye(n)[rng.integers(min(n, 4) if rng.random() < 0.5 else n)]
        if rng.random() < (0.1 if wave is waves.pops else 0.6):
            pattern = (rng.normal(size=n) * (rng.random(n) < 0.5) + rng.normal()) / 2
        course = wave(times, rng) * log_uniform(20, 100 if wave is waves.heartbeat else 400, rng)
        brain += np.outer(pattern, course)
        if wave in (waves.pops, waves.movement, waves.jolts):
            disturbed = np.minimum(disturbed + gaussian_filter1d(course**2, SFREQ / 4) / 30**2, 1)
    if n > 7 and rng.random() < 0.06:
        row, eyes = rng.integers(2 if rng.random() < 0.5 else n), eyes.copy()
        brain[row], eyes[row] = rng.normal(0, log_uniform(1, 60, rng), len(times)), 0
    return replace(case, brain=brain, eyes=eyes, disturbed=disturbed)


def _filtered(case: Case, rng: Generator) -> Case:
    """Return the case as it is, or after the filters of some amplifier or pipeline."""
    parts, chance = np.array([case.brain, case.eyes], np.float32), rng.random()
    if chance < (0.4 if len(case.brain) < 6 else 0.22):  # headsets filter in their hardware
        order = rng.choice([1, 1, 2, 2, 3, 4, 4, 6])
        sections = butter(order, log_uniform(0.3, 2.5, rng), "high", fs=SFREQ, output="sos")
        parts = sosfilt(sections, parts - parts[..., :1])
    low = rng.choice([0.08, 0.2, 0.3, 0.5, 0.5, 1]) if 0.15 < chance < 0.72 else None
    high = rng.choice([12, 20, 30]) if rng.random() < 0.2 else None
    if low or high:
        filtered = band_pass(parts, SFREQ, low, high, order=int(rng.choice([2, 4])))
        rows = case.info["nchan"] if rng.random() < 0.5 else None  # MNE leaves the EOG as it was
        parts[:, :rows] = filtered[:, :rows]
    return replace(case, brain=parts[0], eyes=parts[1])
