"""Simulated time courses: of the eyes, and of what is mistaken for them. Each peaks near 1."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt


def log_uniform(low: float, high: float, rng: Generator) -> float:
    """Return a number between the two, with every ratio as likely as any other."""
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def onsets(times: np.ndarray, rate: float, gap: float, rng: Generator) -> np.ndarray:
    """Return random times at that rate, at least ``gap`` apart, and more or less regular."""
    order = rng.choice([1, 1, 2, 6])
    waits = gap + rng.gamma(order, max(1 / rate - gap, 0.03) / order, int(2 * times[-1] * rate) + 5)
    at = np.cumsum(waits) - rng.uniform(0, waits[0] - gap)
    return at[at < times[-1] - 0.5]


def _bell(t: np.ndarray, centre: float, width: float) -> np.ndarray:
    return np.exp(-(np.clip((t - centre) / width, -8, 8) ** 2))


def blinks(
    times: np.ndarray, rate: float, rng: Generator, real: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Return the course of the lids, and how far each blink has come, from 0 to 1.

    ``real`` is a person's mean blink, centred and at the rate of ``times``, to take the shape from.
    """
    rise = log_uniform(0.028, 0.1, rng)
    fall, spread = rise * rng.uniform(1.1, 2.6) / max(rate / 1.5, 1), rng.uniform(0.08, 0.4)
    peaks, tail, style = onsets(times, rate, 0.33, rng), rng.uniform(1.2, 2), rng.random()
    if style < 0.15:  # even and smooth, as after a low-pass and in most simulations
        rise = fall = rng.uniform(0.06, 0.12)
        tail = rng.uniform(2, 2.6)
    elif style < 0.3:  # runs of fast blinks among the others
        if style < 0.22:
            rise, fall = rng.uniform(0.035, 0.06), rng.uniform(0.05, 0.09)
        for start in rng.uniform(0, times[-1] - 3, rng.integers(1, 4)):
            run = start + np.cumsum(
                rng.normal(max(2.2 * fall, log_uniform(0.18, 0.35, rng)), 0.015, 7)
            )
            peaks = np.sort(np.r_[run, peaks[(peaks < run[0] - 0.4) | (peaks > run[-1] + 0.4)]])
    course, progress = np.zeros((2, len(times)))
    stretch, closures = log_uniform(0.8, 1.25, rng), rng.choice([0, 0.03, 0.08, 0.25])
    for peak in peaks[(peaks > 0) & (peaks < times[-1])]:
        near = slice(*np.searchsorted(times, [peak - 1.5, peak + 4]))
        t = (times[near] - peak) / rng.lognormal(0, 0.15 if rng.random() < 0.93 else 0.4)
        if real is not None:
            lags = (np.arange(len(real)) - len(real) // 2) * times[1] * stretch
            shape = np.interp(t, lags, real, 0, 0)
            lobe = shape * (np.abs(t - 0.03) < 0.2)
        elif rng.random() < closures:
            edge, held = rng.uniform(0.05, 0.2), log_uniform(0.3, 2, rng)
            lobe = shape = (np.tanh(t / edge) - np.tanh((t - held) / (1.3 * edge))) / 2
        else:
            lobe = shape = np.where(t < 0, _bell(t, 0, rise), np.exp(-(np.abs(t / fall) ** tail)))
        course[near] += shape * rng.lognormal(0, spread)
        progress[near] = np.maximum(progress[near], lobe)
    return course, progress


def gaze(times: np.ndarray, rate: float, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Return the gaze to the side and upward, and the times of the saccades."""
    at = onsets(times, rate, 0.15, rng)
    places = rng.normal(size=(2, len(at) + 1)) * rng.lognormal(0, 0.4, len(at) + 1)
    places[1] *= rng.uniform(0.1, 1)
    style = rng.choice(["free", "glances", "reading"], p=[0.5, 0.35, 0.15])
    if style == "glances":
        places[:, ::2] = 0
    elif style == "reading":
        places = 0.1 * places + np.array([[1], [0]]) * (np.arange(len(at) + 1) % 8 / 2.3 - 1.5)
    width = (
        rng.choice([0.007, 0.01, 0.01, 0.014, 0.014, 0.02, 0.04, 0.1]) / times[1]
    )  # slow: asleep or rolling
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


def bursts(times: np.ndarray, rng: Generator) -> np.ndarray:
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
        return rng.choice([1, -1]) * _train(times, at, bells, rng) * bursts(times, rng)
    if kind in ("spike-wave", "sharp"):
        period = 1 / u(2, 4.5)
        bells = [(-u(0.4, 1.2), 0, u(0.012, 0.03)), (u(0.2, 1), 0.05, 0.035)]
        bells.append((-u(0.4, 1), 0.55 * period, 0.25 * period))
        if kind == "sharp":
            return _train(times, onsets(times, u(0.1, 0.8), 0.6, rng), bells, rng)
        return _train(times, np.arange(0, times[-1], period), bells, rng) * bursts(times, rng)
    frequency = u(0.6, 1.2) if kind == "slow" else u(1.3, 4)
    wobble = gaussian_filter1d(rng.normal(size=(2, len(times))), 0.6 / times[1])
    wobble /= wobble.std(axis=1, keepdims=True)
    phase = 2 * np.pi * np.cumsum(frequency * np.exp(0.2 * wobble[0])) * times[1]
    wave = np.sin(phase) + u(0, 0.35) * np.sin(2 * phase + u(0, 6.3))
    return 0.7 * wave * np.exp(0.35 * wobble[1]) * bursts(times, rng)


def pops(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return an electrode's pops: jumps that decay or last, or smooth bumps."""
    course, decay, smooth = np.zeros(len(times)), log_uniform(0.05, 4, rng), rng.random() < 0.25
    for onset in onsets(times, log_uniform(0.05, 0.6, rng), 0.5, rng):
        shape = (times > onset) * np.exp(-np.abs(times - onset) / decay)
        course += (_bell(times, onset, min(decay, 0.15)) if smooth else shape) * rng.lognormal(
            0, 0.4
        )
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


def jolts(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a few large swings of either sign, as when a headset is pushed."""
    course = np.zeros(len(times))
    for at in onsets(times, log_uniform(0.05, 0.5, rng), 0.7, rng):
        width = log_uniform(0.04, 0.25, rng)
        swing = _bell(times, at, width) - rng.uniform(0.3, 1.5) * _bell(
            times, at + 2 * width, 2 * width
        )
        course += swing * rng.normal(0, 1.3)
    return course


def slowing(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return irregular delta or theta activity, whose peaks may be sharper than its troughs."""
    low = rng.uniform(0.5, 2.5)
    sos = butter(2, [low, low * rng.uniform(1.6, 4)], "band", fs=1 / times[1], output="sos")
    wave = sosfilt(sos, rng.normal(size=len(times)))
    wave /= 2 * wave.std()
    return (wave + rng.normal(0, 0.25) * wave**2) * np.maximum(bursts(times, rng), rng.random())


def drift(n_rows: int, times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return independent slow noise, with a standard deviation near 1 between 0.1 and 1 Hz."""
    freqs = np.fft.rfftfreq(2 * len(times), times[1])[1:]
    shape = np.maximum(freqs, 0.02) ** -rng.uniform(0.7, 1.6) / (1 + (freqs / 0.8) ** 2)
    shape /= np.sqrt((shape[freqs > 0.1] ** 2).sum())
    kept = freqs < 3
    noise = rng.normal(size=(n_rows, kept.sum(), 2)) @ [1, 1j]
    spectrum = np.c_[np.zeros(n_rows), noise * shape[kept]]
    return np.fft.irfft(spectrum, 2 * len(times))[:, : len(times)] * len(times)


def muscle(times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return noise that grows with frequency, steady or in bursts."""
    return np.diff(rng.normal(size=len(times) + 1)) * bursts(times, rng) / 4


def recoloured(x: np.ndarray, times: np.ndarray, spread: float, rng: Generator) -> np.ndarray:
    """Return the signals after a random filter that is smooth over the octaves."""
    octaves = np.log2(np.maximum(np.fft.rfftfreq(len(times), times[1]), 0.25))
    size, phase = (np.interp(octaves, np.arange(-2, 6), rng.normal(0, spread, 8)) for _ in "ab")
    phase *= np.minimum(octaves + 2, 1)
    return np.fft.irfft(np.fft.rfft(x) * np.exp(size + 0.5j * phase), len(times))


def excerpt(x: np.ndarray, n_times: int, spread: float, rng: Generator) -> np.ndarray:
    """Return a random part of real signals, played faster or slower, and looped if need be."""
    at = np.arange(n_times) * np.exp(rng.uniform(-spread, spread))
    fade = np.linspace(0, 1, min(20, x.shape[1] // 4))
    while x.shape[1] < at[-1] + 3:
        again = x[:, rng.integers(x.shape[1] // 2) :]
        joint = x[:, -len(fade) :] * (1 - fade) + again[:, : len(fade)] * fade
        x = np.hstack([x[:, : -len(fade)], joint, again[:, len(fade) :]])
    at += rng.uniform(0, x.shape[1] - at[-1] - 2)
    before, part = at.astype(int), (at % 1).astype(np.float32)
    return x[:, before] * (1 - part) + x[:, before + 1] * part
