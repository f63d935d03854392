"""Simulated time courses: of the eyes, and of what is mistaken for them. Each peaks near 1."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt


def onsets(times: np.ndarray, rate: float, gap: float, rng: Generator) -> np.ndarray:
    """Return random times at that rate, at least ``gap`` apart, and more or less regular."""
    order = rng.choice([1, 1, 2, 6])
    waits = gap + rng.gamma(order, max(1 / rate - gap, 0.03) / order, int(2 * times[-1] * rate) + 5)
    at = np.cumsum(waits) - rng.uniform(0, waits[0] - gap)
    return at[at < times[-1] - 0.5]


def _bell(t: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-(np.clip((t - centre) / width, -8, 8) ** 2))


def blinks(times: np.ndarray, rate: float, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the course of the lids, and the times of its peaks."""
    rise = np.exp(rng.uniform(np.log(0.028), np.log(0.1)))
    fall, spread = rise * rng.uniform(1.1, 2.6) / max(rate / 1.5, 1), rng.uniform(0.1, 0.45)
    peaks, course = onsets(times, rate, 0.33, rng), np.zeros(len(times))
    tail, style = rng.uniform(1.2, 2), rng.random()
    if style < 0.15:  # even and smooth, as after a low-pass and in most simulations
        rise = fall = rng.uniform(0.06, 0.12)
        tail = rng.uniform(2, 2.6)
    elif style < 0.27 and times[-1] > 4:  # runs of fast blinks among the others
        for start in rng.uniform(0, times[-1] - 3, rng.integers(1, 4)):
            run = start + np.cumsum(rng.normal(max(2.2 * fall, 0.2), 0.015, 7))
            peaks = np.sort(np.r_[run, peaks[(peaks < run[0] - 0.4) | (peaks > run[-1] + 0.4)]])
        peaks = peaks[(peaks > 0) & (peaks < times[-1] - 0.1)]
    for peak in peaks:
        near = slice(*np.searchsorted(times, [peak - 0.5, peak + 1.5]))
        t = (times[near] - peak) / rng.lognormal(0, 0.15 if rng.random() < 0.93 else 0.5)
        shape = np.where(t < 0, _bell(t, 0, rise), np.exp(-(np.abs(t / fall) ** tail)))
        course[near] += shape * rng.lognormal(0, spread)
    return course, peaks


def gaze(times: np.ndarray, rate: float, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the gaze to the side and upward, and the times of the saccades."""
    at = onsets(times, rate, 0.15, rng)
    places = rng.normal(size=(2, len(at) + 1)) * rng.lognormal(0, 0.4, len(at) + 1)
    places[1] *= rng.uniform(0.1, 1)
    style = rng.choice(["free", "glances", "reading"], p=[0.5, 0.35, 0.15])
    if style == "glances":
        places[:, ::2] = 0
    elif style == "reading":
        places = 0.1 * places + [[1], [0]] * (np.arange(len(at) + 1) % 8 / 2.3 - 1.5)
    width = rng.choice([0.01, 0.01, 0.014, 0.02, 0.04, 0.1]) / times[1]  # slow: asleep or rolling
    return gaussian_filter1d(places[:, np.searchsorted(at, times)], width), at


def _train(times: np.ndarray, at: np.ndarray, bells: list[tuple], rng: Generator) -> np.ndarray:
    """Return the same bells, each (height, centre, width), at each of the times."""
    course = np.zeros(len(times))
    for onset in at:
        near = slice(*np.searchsorted(times, [onset - 1.5, onset + 2.5]))
        t = (times[near] - onset) / rng.lognormal(0, 0.12)
        for height, centre, width in bells:
            course[near] += height * rng.lognormal(0, 0.25) * _bell(t, centre, width)
    return course


def _bursts(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return an envelope: always on, or on for some seconds at a time."""
    if rng.random() < 0.25:
        return np.ones(len(times))
    centres = rng.uniform(0, times[-1], rng.integers(1, 5))
    return np.max([_bell(((times - at) / rng.uniform(1, 5)) ** 2, 0, 1) for at in centres], axis=0)


def brain_wave(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return sleep waves, discharges or rhythmic delta, surface negative as most of them are."""
    kind, u = rng.choice(["K", "slow", "spike-wave", "periodic", "delta", "sharp"]), rng.uniform
    if kind == "K":
        bells = [
            (u(0, 0.4), -0.2, 0.08),
            (-1, 0, u(0.08, 0.18)),
            (u(0.3, 1), u(0.3, 0.5), u(0.13, 0.3)),
        ]
        return _train(times, onsets(times, u(0.05, 0.25), 2, rng), bells, rng)
    if kind == "periodic":
        bells = [(-u(0.1, 0.8), -u(0.06, 0.14), u(0.02, 0.05)), (1, 0, u(0.04, 0.1))]
        bells.append((-u(0.2, 0.8), u(0.15, 0.3), u(0.08, 0.16)))
        rate = u(0.5, 2.2)
        at = onsets(times, rate, u(0.5, 0.9) / rate, rng)
        return rng.choice([1, -1]) * _train(times, at, bells, rng) * _bursts(times, rng)
    if kind in ("spike-wave", "sharp"):
        period = 1 / u(2, 4.5)
        bells = [(-u(0.4, 1.2), 0, u(0.012, 0.03)), (u(0.2, 1), 0.05, 0.035)]
        bells.append((-u(0.4, 1), 0.55 * period, 0.25 * period))
        if kind == "sharp":
            return _train(times, onsets(times, u(0.1, 0.8), 0.6, rng), bells, rng)
        return _train(times, np.arange(0, times[-1], period), bells, rng) * _bursts(times, rng)
    frequency = u(0.6, 1.2) if kind == "slow" else u(1.3, 4)
    wobble = gaussian_filter1d(rng.normal(size=(2, len(times))), 0.6 / times[1])
    wobble /= wobble.std(axis=1, keepdims=True)
    phase = 2 * np.pi * np.cumsum(frequency * np.exp(0.2 * wobble[0])) * times[1]
    wave = np.sin(phase) + u(0, 0.35) * np.sin(2 * phase + u(0, 6.3))
    return 0.7 * wave * np.exp(0.35 * wobble[1]) * _bursts(times, rng)


def pops(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return an electrode's pops: sudden jumps that decay."""
    course, decay = np.zeros(len(times)), np.exp(rng.uniform(np.log(0.05), np.log(1)))
    for onset in onsets(times, rng.uniform(0.05, 0.6), 0.5, rng):
        course += (times > onset) * np.exp(-np.abs(times - onset) / decay) * rng.lognormal(0, 0.4)
    return course * rng.choice([1, -1])


def heartbeat(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return QRS complexes with their T waves, or the pulse of an artery."""
    period = rng.uniform(0.6, 1.1)
    qrs = [(1, 0, 0.018), (-0.3, 0.04, 0.02), (rng.uniform(0.1, 0.4), 0.28, 0.07)]
    bells = qrs if rng.random() < 0.7 else [(1, 0, 0.1), (0.4, 0.25, 0.12)]
    at = onsets(times, 1 / period, 0.93 * period, rng)
    return _train(times, at, bells, rng) * rng.choice([1, -1])


def movement(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a few irregular bursts."""
    noise = gaussian_filter1d(rng.normal(size=len(times)), rng.uniform(0.02, 0.15) / times[1])
    centres = rng.uniform(0, times[-1], rng.integers(1, 6))
    return noise / noise.std() * sum(_bell(times, at, rng.uniform(0.2, 1.2)) for at in centres)


def slowing(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return irregular delta or theta activity, whose peaks may be sharper than its troughs."""
    low = rng.uniform(0.5, 2.5)
    sos = butter(2, [low, low * rng.uniform(1.6, 4)], "band", fs=1 / times[1], output="sos")
    wave = sosfilt(sos, rng.normal(size=len(times)))
    wave /= 2 * wave.std()
    return (wave + rng.normal(0, 0.25) * wave**2) * np.maximum(_bursts(times, rng), rng.random())
