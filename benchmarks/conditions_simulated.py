"""The error rates of check_conditions in simulated groups, in which the truth is known.

All people blink and glance around at random. A confound is a look to one side in the epochs of one
condition. A brain effect is a dipole at a random place, the same in all people of a group. Both
vary in size between people, as do the bad channels and the numbers of epochs.

Usage: python benchmarks/conditions_simulated.py [--groups N] [--shuffles N]
"""

import argparse
from functools import cache

import mne
import numpy as np
from decoding import gaze_map
from mne.io import BaseRaw

import mne_ocular as mo

SFREQ, N_PEOPLE, POOL = 64, 12, 24
WINDOW = {"tmin": 0.3, "tmax": 0.7}
# Volts at the sensor where the brain effect is largest: a large cognitive effect.
BRAIN = 5e-6
# The share of the eyes that each cleaning leaves. None is the default method.
CLEANINGS = {"perfect": 0.0, "auto": None, "leaves 30%": 0.3}
# For each kind of group, the mean look in degrees, and where a brain effect may be largest: at the
# electrodes whose names begin so.
GROUPS = {
    "a look of 2 degrees": (2, ()),
    "a look of 3, a central or parietal effect": (3, ("C", "P")),
    "a brain effect anywhere": (0, ("",)),
}
COLUMNS = "differs_before, differs_after, significant after, true C3 - C4 in the intercept's CI"


@cache
def person(seed: int) -> tuple[BaseRaw, BaseRaw]:
    """Return a recording of 60 to 100 s on 32 channels, and the same without the eyes."""
    rng = np.random.default_rng(seed)
    rates = {"blink_rate": rng.uniform(0.1, 0.5), "saccade_rate": rng.uniform(0.1, 0.6)}
    duration = int(rng.integers(60, 100))
    both = mo.simulate_recording(duration=duration, sfreq=SFREQ, eog=False, rng=seed, **rates)
    bads = rng.choice(both[0].ch_names[:32], seed % 3, replace=False).tolist()
    for raw in both:
        raw.pick("eeg").set_annotations(None).info["bads"] = bads
    return both


@cache
def patterns() -> tuple[np.ndarray, np.ndarray]:
    """Return the potentials of a look of one degree, and in rows those of dipoles in the brain."""
    info = mne.create_info(person(0)[0].ch_names, SFREQ, "eeg").set_montage("biosemi32")
    sphere = mne.make_sphere_model("auto", "auto", info)
    sources = mne.setup_volume_source_space(sphere=sphere, pos=12, exclude=40, mindist=10)
    forward = mne.make_forward_solution(info, None, sources, sphere)
    fields = forward["sol"]["data"].reshape(32, -1, 3)
    # The cortex fills the upper part of the sphere.
    fields = fields[:, forward["source_rr"][:, 2] > sphere["r0"][2] - 0.01]
    moments = np.random.default_rng(0).normal(size=fields.shape[1:])
    dipoles = np.einsum("csd,sd->sc", fields, moments)
    dipoles -= dipoles.mean(axis=1, keepdims=True)
    return gaze_map(info.ch_names), dipoles / np.abs(dipoles).max(axis=1, keepdims=True)


def cut(raw: BaseRaw, labels: np.ndarray) -> mne.Epochs:
    """Return each second as an epoch."""
    events = np.c_[SFREQ * np.arange(len(labels)) + SFREQ // 4, 0 * labels, labels + 1]
    return mne.Epochs(raw, events, {"a": 1, "b": 2}, -0.25, 0.75 - 1 / SFREQ, preload=True)


def random_labels(raw: BaseRaw, rng: np.random.Generator) -> np.ndarray:
    """Return a condition for each second. A third of them are the first."""
    return rng.permutation(np.arange(raw.n_times // SFREQ) % 3 > 0).astype(int)


def planted(raw: BaseRaw, labels: np.ndarray, pattern: np.ndarray) -> BaseRaw:
    """Return the recording with a pattern from 0.2 to 0.7 s in the first condition."""
    course = np.interp(np.arange(SFREQ) / SFREQ - 0.25, [0.2, 0.24, 0.7, 0.73], [0, 1, 1, 0])
    added = np.outer(pattern, np.outer(labels == 0, course))
    return mne.io.RawArray(raw.get_data() + added, raw.info)


def false_alarms(n_shuffles: int) -> None:
    """Print how often anything is found when the labels are random."""
    rng = np.random.default_rng(0)
    pairs = [(person(k)[0], mo.remove_ocular(person(k)[0])) for k in range(POOL)]
    marks, fired = [mo.annotate_ocular(raw) for raw, _ in pairs], []
    for _ in range(n_shuffles):
        seeds = rng.choice(POOL, N_PEOPLE, replace=False)
        chosen, events = [pairs[k] for k in seeds], [marks[k] for k in seeds]
        labels = [random_labels(raw, rng) for raw, _ in chosen]
        epochs, clean = (list(map(cut, raws, labels)) for raws in zip(*chosen, strict=True))
        checks = [
            mo.check_conditions(epochs[:n], clean[:n], events=events[:n], rng=rng, **WINDOW)
            for n in (N_PEOPLE, 1)
        ]
        fired.append([check.to_data_frame(tests=True).significant.any() for check in checks])
    group, one = 100 * np.mean(fired, axis=0)
    print(f"Any finding in {n_shuffles} shuffles: groups {group:.1f}%, one person {one:.1f}%")


def one_group(
    degrees: float, where: tuple[str, ...], rng: np.random.Generator
) -> dict[str, list[bool]]:
    """Return for each cleaning the values of `COLUMNS`."""
    look, dipoles = patterns()
    peaks = np.array(person(0)[0].ch_names)[np.abs(dipoles).argmax(axis=1)]
    allowed = dipoles[[name.startswith(where) for name in peaks]]
    effect = BRAIN * rng.choice(allowed) if where else 0 * look
    epochs, events, clean = [], [], {name: [] for name in CLEANINGS}
    for seed in rng.choice(POOL, N_PEOPLE, replace=False):
        raw, truth = person(seed)
        labels, own = random_labels(raw, rng), effect * rng.normal(1, 0.3)
        raw = planted(raw, labels, own + degrees * rng.gamma(4, 1 / 4) * look)
        truth = planted(truth, labels, own).get_data()
        epochs.append(cut(raw, labels))
        events.append(mo.annotate_ocular(raw))
        for name, left in CLEANINGS.items():
            if left is None:
                cleaned = mo.remove_ocular(raw)
            else:
                cleaned = mne.io.RawArray(truth + left * (raw.get_data() - truth), raw.info)
            clean[name].append(cut(cleaned, labels))
    true_value = 1e6 * (effect[raw.ch_names.index("C3")] - effect[raw.ch_names.index("C4")])
    found = {}
    for name, each in clean.items():
        check = mo.check_conditions(epochs, each, events=events, rng=rng, **WINDOW)
        low, high = check.effect({"C3": 1, "C4": -1}).attrs["intercept_ci"]
        named = check.to_data_frame(tests=True).query("stage == 'after'").significant.any()
        found[name] = [check.differs_before, check.differs_after, named, low <= true_value <= high]
    return found


def main() -> None:
    """Print the rates of false alarms, and of findings for each kind of group."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--groups", type=int, default=30, help="of each kind; by default 30")
    parser.add_argument("--shuffles", type=int, default=200, help="by default 200")
    arguments = parser.parse_args()
    mne.set_log_level("ERROR")
    if arguments.shuffles:
        false_alarms(arguments.shuffles)
    print(f"% of {arguments.groups} groups: {COLUMNS}")
    for seed, (label, kind) in enumerate(GROUPS.items() if arguments.groups else ()):
        rng = np.random.default_rng(seed)
        groups = [one_group(*kind, rng) for _ in range(arguments.groups)]
        for name in CLEANINGS:
            rates = 100 * np.mean([group[name] for group in groups], axis=0)
            print(f"  {label:<42} {name:<11}", *(f"{rate:4.0f}" for rate in rates), flush=True)


if __name__ == "__main__":
    main()
