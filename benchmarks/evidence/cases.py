"""Random cases: a recording, with eyes and other waves added, seen as some lab would see it."""

from dataclasses import dataclass, field
from functools import partial

import mne
import numpy as np
from numpy.random import Generator
from scipy.signal import butter, resample_poly, sosfilt, sosfiltfilt

from mne_ocular._core.head import EYES, HEAD_CENTRE, potential
from mne_ocular._core.names import template

from . import sources, waves

TEN_TWENTY = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2"
CHAINS = ["Fp1 F7 T7 P7 O1", "Fp2 F8 T8 P8 O2", "Fp1 F3 C3 P3 O1", "Fp2 F4 C4 P4 O2", "Fz Cz Pz"]
BANANA = " ".join(
    f"{a}-{b}" for c in map(str.split, CHAINS) for a, b in zip(c, c[1:], strict=False)
)
MONTAGES = [
    *("Fp1", "Fp2", "Fz", "F3", "C3", "Cz"),
    *("Fp1 Fp2", "Fp1 Fp2", "F7 F8", "Fp1 Fp2 Fz", "Fp1 Cz O1"),
    *("Fp1-P7 Fp2-P8", "Fp1-F7 Fp2-F8", "Fp1-T7 Fp2-T8 T7-O1 T8-O2", "Fz-Cz Pz-O1", BANANA, BANANA),
    *("TP7 AF7 AF8 TP8", "TP9 AF7 AF8 TP10", "F3 F4 C3 C4 O1 O2", "F3 F4 C3 C4 O1 O2"),
    *("Fp1 Fp2 F7 F8 C3 C4 O1 O2", "F3 Fz F4 C3 Cz C4 P3 Pz P4", "Fz C3 Cz C4 Pz O1 O2"),
    *("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4", "C3 C4 Cz P3 P4 T7 T8 P7", TEN_TWENTY),
]  # fmt: skip
# How often each source is drawn, so that none rules by its number of recordings.
SHARES = {
    "eegmmidb": 24, "patients": 22, "simulated": 20, "children": 10, "muse": 7, "devices": 7,
    "sleep": 6, "cleaned": 5, "meg": 4, "real meg": 3,
}  # fmt: skip


@dataclass
class Case:
    """A recording, and what is known of it. Times are in seconds.

    ``eyes`` and ``others`` are what was added to it, row for row. ``blinks`` holds all blinks if
    ``timed``, and nothing else in the recording is the eyes if ``complete``.
    """

    source: str
    raw: mne.io.BaseRaw
    eyes: np.ndarray
    others: np.ndarray
    complete: bool
    timed: bool = True
    blinks: np.ndarray = field(default_factory=lambda: np.empty(0))
    saccades: np.ndarray = field(default_factory=lambda: np.empty(0))
    marked: bool = False


def make(seed: int) -> Case:
    """Return the case with this number."""
    rng = np.random.default_rng(seed)
    source = str(rng.choice([*SHARES], p=np.array([*SHARES.values()]) / sum(SHARES.values())))
    case = {"meg": _meg, "real meg": _real_meg}.get(source, partial(_eeg, source))(rng)
    sfreq, x = case.raw.info["sfreq"], np.array([case.raw.get_data(), case.eyes, case.others])
    x = _filtered(x - x[..., :1], sfreq, rng, case.marked)
    with_marks = rng.random() < 0.15
    if with_marks and rng.random() < 0.5:  # people mark what is too faint to be found
        x[:2] -= rng.uniform(0.4, 0.8) * x[1]
    case.raw, case.eyes, case.others = mne.io.RawArray(x[0], case.raw.info), x[1], x[2]
    if with_marks:  # as a tracker gives them, or wrong
        wrong = rng.random() < 0.3
        for kind, at, length in (("blink", case.blinks, 0.4), ("saccade", case.saccades, 0.1)):
            at = rng.uniform(0, case.raw.times[-1], 10) if wrong else at[rng.random(len(at)) < 0.9]
            case.raw.annotations.append(at - length / 2, length, f"BAD_{kind}")
    return case


def _log_uniform(low: float, high: float, rng: Generator) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def _eye_courses(times: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the courses of lids, sideways and upward gaze, and the blinks' and saccades' times."""
    courses, blinks, saccades = np.zeros((3, len(times))), np.empty(0), np.empty(0)
    if rng.random() < 0.85:
        rate = rng.uniform(1.2, 2.4) if rng.random() < 0.12 else _log_uniform(0.04, 1, rng)
        courses[0], blinks = waves.blinks(times, rate, rng)
    if rng.random() < 0.8 or not len(blinks):
        courses[1:], saccades = waves.gaze(times, _log_uniform(0.1, 4, rng), rng)
        courses[1:] *= _log_uniform(0.08, 0.6, rng)
    return courses, blinks, saccades


def _eye_maps(places: np.ndarray, rng: Generator) -> np.ndarray:
    """Return maps for `_eye_courses` against the mastoids: a real person's, or those of dipoles."""
    at = template()
    places = np.vstack([places, [at[name] for name in ("Fp1", "F7", "F8", "T9", "T10")]])
    fields = potential(places, EYES + rng.uniform([0, -0.015, -0.01], [0, 0.01, 0.012]))
    fields = np.tensordot(fields, rng.normal(1, 0.1, 2), (1, 0))
    lid = fields @ [0, rng.uniform(-0.1, 0.9), 1]
    maps = np.c_[lid, fields[:, 0], fields @ [0, rng.uniform(-0.2, 0.3), 1]]
    if rng.random() < 0.5:
        names, real, courses = sources.real_eyes()[rng.integers(len(sources.real_eyes()))]
        centred = real - real.mean(axis=0)
        sideways = np.abs(real[names.index("F7")] - real[names.index("F8")])
        sideways *= sideways > 0.4 * np.linalg.norm(centred, axis=0)
        upward = np.abs(centred[names.index("Fpz")]) * (sideways == 0)
        rows = _nearest(places, names)
        maps[:, 0] = maps[:, 2] = real[rows, (upward * courses.std(axis=1)).argmax()]
        if sideways.any():
            maps[:, 1] = real[rows, (sideways * courses.std(axis=1)).argmax()]
    maps -= maps[-2:].mean(axis=0)
    return maps[:-5] / [maps[-5, 0], (maps[-4, 1] - maps[-3, 1]) / 2, maps[-5, 2]]


def _nearest(places: np.ndarray, names: list[str]) -> np.ndarray:
    known = np.array([template()[name] for name in names])
    return np.linalg.norm(places[:, None] - known, axis=2).argmin(axis=1)


def _others(places: np.ndarray, times: np.ndarray, rng: Generator) -> np.ndarray:
    """Return something large that is not the eyes, at about 1 where it is largest."""
    kinds = {
        "waves": 0.35,
        "slowing": 0.2,
        "pops": 0.1,
        "heart": 0.05,
        "movement": 0.1,
        "cable": 0.2,
    }
    kind = rng.choice([*kinds], p=[*kinds.values()])
    if kind == "pops":
        near = np.exp(places[:, 1] / 0.03)
        row = np.eye(len(places))[rng.choice(len(places), p=near / near.sum())]
        return np.outer(row if rng.random() < 0.85 else 1 + 0 * row, waves.pops(times, rng))
    if kind == "cable":  # a tug, or a loose reference, moves a group of electrodes at once
        groups = (
            places[:, 0] < 0,
            places @ rng.normal(size=3) > 0.02,
            rng.random(len(places)) < rng.uniform(0.08, 0.4),
            np.isin(np.arange(len(places)), np.argsort(rng.normal(-places[:, 1], 0.06))[:2]),
        )
        pattern = groups[rng.integers(4)] * rng.normal(1, rng.uniform(0, 0.6), len(places))
        rate = rng.uniform(0.05, 0.6)
        shapes = [waves.gaze(times, rate, rng)[0][0] / 2, waves.pops(times, rng)]
        # A jaw or a tongue can make the very pulse of a blink, with another map.
        if len(places) > 15 and rng.random() < 0.5:
            if rng.random() < 0.4:  # and so can the brain, now and then
                pattern = _brain_map(places, rng.choice(["Fz", "FCz", "Cz", "F3"]), True, rng)
            return np.outer(pattern, waves.blinks(times, rate, rng)[0])
        return np.outer(pattern, shapes[rng.integers(2)])
    if kind in ("heart", "movement"):
        pattern = rng.normal() + 12 * places @ rng.normal(size=3)
        pattern += rng.normal(0, 0.7 * (kind == "movement"), len(places))
        wave = waves.heartbeat(times, rng) / 2 if kind == "heart" else waves.movement(times, rng)
        return np.outer(pattern / np.abs(pattern).max(), wave)
    under = rng.choice(
        ["Fz", "Fz", "AFz", "Fpz", "F3", "AF3", "AF4", "FCz", "Cz", "F7", "T7", "F4"]
    )
    mirrored, total = rng.random() < 0.65, np.zeros((len(places), len(times)))
    wave = waves.brain_wave(times, rng) if kind == "waves" else waves.slowing(times, rng)
    for share in (1, *rng.uniform(0, 0.7, 2)):
        total += share * np.outer(_brain_map(places, under, mirrored, rng), wave)
        # Other sources nearby follow a little later, or have waves of their own.
        later = np.roll(wave, rng.integers(round(0.1 / times[1])))
        wave = later if kind == "waves" else 0.6 * later + 0.6 * waves.slowing(times, rng)
    return total / 1.4


def _brain_map(places: np.ndarray, under: str, mirrored: bool, rng: Generator) -> np.ndarray:
    """Return the map of a dipole near an electrode and its mirror image, against the mastoids."""
    at, tilt = template(), rng.normal(0, 0.025, (2, 3))
    direction, sides = at[under] - HEAD_CENTRE, np.array([[1, 1, 1], [-1, 1, 1]])[: 1 + mirrored]
    place = HEAD_CENTRE + rng.uniform(0.15, 0.6) * (direction + tilt[0])
    fields = potential(np.vstack([places, [at[under], at["T9"], at["T10"]]]), place * sides)
    pattern = (fields * (direction + tilt[1]) * sides).sum(axis=(1, 2))
    pattern -= pattern[-2:].mean()
    return pattern[:-3] / np.abs(pattern).max()


def _eeg(source: str, rng: Generator) -> Case:
    choices = [each for each in sources.bases() if each.source.partition("/")[0] == source]
    base = choices[rng.integers(len(choices))]
    sfreq, names = base.raw.info["sfreq"], list(base.raw.ch_names)
    length = min(
        round(sfreq * rng.choice([6, 15, 30, 45, 60, 90] + [170] * (len(names) < 10) * 2)),
        base.raw.n_times,
    )
    first = rng.integers(base.raw.n_times - length + 1)
    x, times = base.raw.get_data(start=first, stop=first + length), np.arange(length) / sfreq
    if len(names) == 1 and base.eye_free:  # any channel could show such waves
        names = [rng.choice([names[0], "F3", "Fz", "Fp1"])]
    places = np.array([template()[name] for name in [*names, "Fp1", "F7", "F8"]])
    eyes, others = np.zeros((2, len(places), length))
    case = Case(base.source, base.raw, eyes, others, base.eye_free, marked=base.marked)
    usual = np.median(np.abs(x[:, round(sfreq / 10) :] - x[:, : -round(sfreq / 10)]))
    if base.marked:
        case.blinks, case.saccades = (
            at[(at > 0) & (at < times[-1])]
            for at in (base.blinks - first / sfreq, base.saccades - first / sfreq)
        )
    elif not base.eye_free or rng.random() < (0.45 if source == "simulated" else 0.35):
        if rng.random() < 0.25:
            real, maps, courses = sources.real_eyes()[rng.integers(len(sources.real_eyes()))]
            maps = maps - maps[[real.index("T9"), real.index("T10")]].mean(axis=0)
            courses = resample_poly(courses, round(sfreq), 160, axis=1)
            start = rng.integers(courses.shape[1] - length)
            eyes += maps[_nearest(places, real)] @ courses[:, start : start + length]
            eyes *= max(usual / 15e-6, 1)
            case.timed = False
        else:
            courses, case.blinks, case.saccades = _eye_courses(times, rng)
            eyes += _eye_maps(places, rng) @ courses * usual * _log_uniform(5, 35, rng)
    if not base.marked and rng.random() < (0.3 if source in ("patients", "sleep") else 0.7):
        others += _others(places, times, rng) * usual * _log_uniform(4, 30, rng)
    # The last three rows are for the EOG, which also sees the brain of the nearest electrodes.
    x = np.vstack([x, x[_nearest(places[-3:], names)]]) + eyes + others
    matrix, labels = _view(names, rng, len(names) <= 4)
    matrix, types = np.pad(matrix, [(0, 0), (0, 3)]), ["eeg"] * len(labels)
    parts = [matrix @ each for each in (x, eyes, others)]
    if not base.marked and rng.random() < 0.2:
        leads = np.array([[1, 0, 0], [0, 0.5, -0.5]])[: rng.integers(1, 3)]
        leads = leads * rng.choice([1, 1, -1, 0], (len(leads), 1))  # 0: it is unplugged
        gain, leak = rng.uniform(1, 2.5), rng.uniform(0.2, 0.8)
        noise = rng.normal(0, usual * rng.uniform(0.1, 0.6), (len(leads), length))
        added = [leads @ (gain * eyes[-3:] + leak * (x - eyes)[-3:]) + noise]
        added += [gain * leads @ eyes[-3:], leak * leads @ others[-3:]]
        parts = [np.vstack(pair) for pair in zip(parts, added, strict=True)]
        labels, types = [*labels, *["VEOG", "HEOG"][: len(leads)]], types + ["eog"] * len(leads)
    if len(labels) > 3 and rng.random() < 0.1:
        row = rng.integers(2) if rng.random() < 0.5 else rng.integers(len(labels))
        parts[0][row] = rng.normal(0, usual * _log_uniform(0.2, 10, rng), length)
        parts[1][row] = parts[2][row] = 0
    case.raw = mne.io.RawArray(parts[0], mne.create_info(labels, sfreq, types))
    case.eyes, case.others = parts[1:]
    return case


def _view(names: list[str], rng: Generator, as_it_is: bool) -> tuple[np.ndarray, list[str]]:
    """Return the matrix that gives some montage, reference and polarity, and its channels."""
    row = dict(zip(names, np.eye(len(names)), strict=True))
    possible = [m.split() for m in MONTAGES if {*m.replace("-", " ").split()} <= {*names}]
    draw, labels = rng.random(), names
    if not as_it_is and draw < 0.1:
        labels = list(rng.choice(names, rng.integers(2, len(names)), replace=False))
    elif not as_it_is and draw < 0.72 and possible:
        labels = possible[rng.integers(len(possible))]
    matrix = np.array([row[a] - row.get(b, 0) for a, _, b in (n.partition("-") for n in labels)])
    if "-" not in labels[0] and not as_it_is:
        references = [0 * matrix[0], 0 * matrix[0], matrix.mean(axis=0) * (len(labels) > 5)]
        for pair in (("T9", "T10"), ("P7", "P8"), ("Cz", "Cz")):
            if {*pair} <= {*names} - {*labels}:
                references.append((row[pair[0]] + row[pair[1]]) / 2)
        headband = labels[0].startswith("TP") and len(labels) == 4 and "Fpz" in names
        matrix = matrix - (row["Fpz"] if headband else references[rng.integers(len(references))])
    if rng.random() < 0.07:
        labels = [f"EEG {k:03d}" for k in range(len(labels))]
    # Some systems store negative up.
    return matrix * rng.choice([1, -1], p=[0.96, 0.04]), [str(label) for label in labels]


def _meg(rng: Generator) -> Case:
    truth, maps = sources.meg()
    kind = rng.choice(["mag", "grad", "meg"])
    rows = mne.pick_types(truth.info, meg=True if kind == "meg" else kind)
    rows = np.sort(rng.choice(rows, min(rng.choice([12, 30, 60, 102, 150]), len(rows)), False))
    length = round(truth.info["sfreq"] * rng.choice([2, 3, 5, 15, 40]))
    first = rng.integers(truth.n_times - length)
    x, times = truth.get_data(rows, first, first + length), truth.times[:length]
    case = Case("meg", truth, 0 * x, 0 * x, complete=True)
    if rng.random() < 0.6:
        courses, case.blinks, case.saccades = _eye_courses(times, rng)
        patterns = maps[rng.integers(2)][rows][:, [0, 1, 0]]
        case.eyes = patterns @ courses * _log_uniform(5, 30, rng) * rng.choice([1, -1])
    if rng.random() < 0.6:
        # A snapshot of the brain or one sensor, either of which may lie at the front.
        wave = rng.choice([waves.brain_wave, waves.heartbeat, waves.pops, waves.movement])
        pattern = x[:, rng.integers(length)] / x.std(axis=1)
        pattern = np.eye(len(x))[rng.integers(len(x))] if wave is waves.pops else pattern**3
        pattern *= x.std(axis=1) / np.abs(pattern).max()
        case.others = np.outer(pattern, wave(times, rng)) * _log_uniform(4, 30, rng)
    case.raw = mne.io.RawArray(x + case.eyes + case.others, mne.pick_info(truth.info, rows))
    return case


def _real_meg(rng: Generator) -> Case:
    base = sources.real_meg()[rng.integers(len(sources.real_meg()))]
    n = base.raw.info["nchan"]
    raw = base.raw.copy().pick(np.sort(rng.choice(n, min(rng.choice([40, 100, 160]), n), False)))
    none = np.zeros((raw.info["nchan"], raw.n_times))
    return Case(base.source, raw, none, none, base.eye_free, blinks=base.blinks, marked=base.marked)


def _filtered(x: np.ndarray, sfreq: float, rng: Generator, real: bool) -> np.ndarray:
    """Return the signals as they are, or after the filters of some amplifier or pipeline."""
    draw = rng.random()
    if draw < 0.35:
        x = sosfiltfilt(butter(3, rng.choice([0.3, 0.5, 1, 1]), "high", fs=sfreq, output="sos"), x)
    elif draw < 0.6 and not real:  # many real recordings have been through one already
        edge = rng.choice([0.2, 0.5, 0.5, 1, 1, 2, 3])
        x = sosfilt(butter(rng.integers(1, 4), edge, "high", fs=sfreq, output="sos"), x)
    if rng.random() < 0.25:
        x = sosfiltfilt(butter(4, rng.choice([15, 20, 30, 40]), fs=sfreq, output="sos"), x)
    return x
