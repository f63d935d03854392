"""The usual values that reports show, and what cleaning does to spectra and connectivity.

python benchmarks/verdict.py usual [--write]     needs MNE_OCULAR_DATA
python benchmarks/verdict.py spectra             needs only mne.datasets.eegbci
"""

import argparse
import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import mne
import numpy as np
from common import data_dir
from mne.io import BaseRaw
from public_cases import SUBJECTS, known_truth, recording
from scipy.signal import csd

import mne_ocular as mo
from mne_ocular._assess.quality import known
from mne_ocular._assess.quality.catalogue import BANDS

USUAL = Path(known.__file__).with_name("usual.toml")
# Nine in ten recordings are at least as good as a usual value, which is a multiple of 5.
PERCENTILE, STEP = 90, 5
METHODS = ("auto", "spatial", "regression")
LAYOUTS = ("19 EEG", "4 EEG")
FRONT = ("Fp1", "Fp2", "F7", "F8", "AF7", "AF8")


def real_recordings() -> Iterator[BaseRaw]:
    """Yield the motor runs, and every recording with blinks in ``field/``, as it was found."""
    yield from map(recording, SUBJECTS)
    folder = data_dir() / "field"
    for name, row in json.loads((folder / "index.json").read_text()).items():
        if "blinks" in row:
            yield mne.io.read_raw(folder / f"{name}_raw.fif.gz", preload=True)


def usual(write: bool) -> None:
    """Print the default method's worse percentile of each figure, and if asked store it."""
    groups = defaultdict(list)
    for raw in real_recordings():
        model = mo.fit_ocular(raw)
        verdict = mo.evaluate(raw, model.apply(raw), model=model)._verdict
        figures = verdict.numbers() | {known.DURING: verdict.known.pct(known.DURING)}
        groups["few_sensors" if verdict.few_sensors else "whole_head"].append((verdict, figures))
    lines = ["# Written by `python benchmarks/verdict.py usual --write`. Percent."]
    for group, results in sorted(groups.items()):
        n_good = sum(verdict.level == "good" for verdict, _ in results)
        lines += ["", f"[{group}]  # {len(results)} recordings, of which {n_good} are good"]
        for name in results[0][1]:
            values = np.clip([figures[name] for _, figures in results], 0, 100)
            sign = -1 if name in (known.RESPONSE, known.DURING) else 1
            worse = sign * STEP * np.ceil(np.nanpercentile(sign * values, PERCENTILE) / STEP)
            lines.append(f"{name} = {worse:z.0f}  # the median is {np.nanmedian(values):.0f}")
    print(text := "\n".join(lines) + "\n")
    if write:
        USUAL.write_text(text)


def cross_spectra(raw: BaseRaw) -> np.ndarray:
    """Return the cross-spectral matrix in each band, shape (n_bands, n_channels, n_channels)."""
    x, sfreq = raw.get_data(), raw.info["sfreq"]
    freqs, cross = csd(x[:, None], x[None], sfreq, nperseg=round(2 * sfreq))
    return np.array([cross[..., (freqs >= a) & (freqs < b)].mean(-1) for a, b in BANDS.values()])


def errors(raw: BaseRaw, truth: BaseRaw) -> dict[str, np.ndarray]:
    """Return for each band the errors of power, and of coherency with a frontal electrode."""
    front = np.isin(truth.ch_names, FRONT)
    pairs = (front[:, None] | front) & ~np.eye(len(front), dtype=bool)
    powers, coherencies = [], []
    for cross in map(cross_spectra, (raw, truth)):
        powers.append(power := np.einsum("bcc->bc", cross).real)
        coherencies.append((cross / np.sqrt(power[:, None] * power[:, :, None]))[:, pairs])
    decibels, (got, true) = 10 * np.log10(powers[0] / powers[1]), coherencies
    return {
        "Power at the front (dB)": decibels[:, front].mean(axis=1),
        "Power elsewhere (dB)": decibels[:, ~front].mean(axis=1),
        "Coherence": np.abs(np.abs(got) - np.abs(true)).mean(axis=1),
        "Imaginary coherency": np.abs(got.imag - true.imag).mean(axis=1),
    }


def spectra() -> None:
    """Print the median error over recordings whose brain activity is known."""
    for layout in LAYOUTS:
        found = defaultdict(list)
        for dirty, truth in known_truth(layout, "simulated"):
            cleaned = {"none": dirty} | {name: mo.remove_ocular(dirty, name) for name in METHODS}
            for method, clean in cleaned.items():
                for measure, values in errors(clean, truth).items():
                    found[measure, method].append(values)
        print(f"\n{layout}: {', '.join(BANDS)}")
        for (measure, method), values in sorted(found.items(), key=lambda item: item[0][0]):
            style = "+z.1f" if "dB" in measure else ".2f"
            print(f"{measure}, {method},", ", ".join(f"{v:{style}}" for v in np.median(values, 0)))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("usual", "spectra"))
    parser.add_argument("--write", action="store_true", help=f"store the values in {USUAL.name}")
    args = parser.parse_args()
    mne.set_log_level("error")
    if args.what == "usual":
        usual(args.write)
    else:
        spectra()
