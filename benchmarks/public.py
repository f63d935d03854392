"""Score mne_ocular beside MNE's ICA and ICLabel, on public and simulated data.

Run as ``python benchmarks/public.py``. It prints the tables of docs/benchmarks/public.rst and of
the README. MNE downloads 20 MB of EEG on first use. The peers' fits are cached, so a second run
costs little more than our own methods do.
"""

import argparse
import re
import sys
import warnings
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

import mne
import numpy as np
import public_cases as cases
from mne.io import BaseRaw
from public_peers import Cleaner, fit_iclabel, fit_mne_ica

import mne_ocular as mo

Fit = Callable[[BaseRaw], Cleaner]
# The rows of a table, by layout and cleaner. Each has a figure for each of the COLUMNS, or NaN.
Scores = dict[tuple[str, str], list[float]]

ROOT = Path(__file__).parents[1]
MEG = "306 MEG"
PEERS = {"MNE's ICA": fit_mne_ica, "ICLabel": fit_iclabel}
DEFAULT = ("auto", "spatial", *PEERS)
# ICLabel was trained on whole caps, and one channel cannot be unmixed.
CANNOT = {"4 EEG": {"ICLabel"}, "1 EEG": {"spatial", *PEERS}, MEG: {"ICLabel"}}
# title: the number of decimals, and the function that picks the best figure
COLUMNS = {
    "Gain, recorded eyes (dB)": (1, max),
    "Gain, simulated eyes (dB)": (1, max),
    "Blink left (%)": (0, min),
    "Small horizontal left (%)": (0, min),
    "Small vertical left (%)": (0, min),
    "Brain kept (%)": (0, max),
}
README_LAYOUTS = ("64 EEG", "19 EEG")


def fitter(name: str) -> Fit:
    """Return a peer, a method such as ``asr``, or ``ica`` with a selector, as ``ica:eog``."""
    if name in PEERS:
        return PEERS[name]
    method, _, select = name.partition(":")
    options = {"select": select} if select else {}
    return lambda raw: mo.fit_ocular(raw, method, **options).apply


def gain(fit: Fit, pairs: Iterable[tuple[BaseRaw, BaseRaw]]) -> float:
    """Return the mean, over recordings and sensor types, of the fall in error power in decibels."""
    gains = []
    for dirty, truth in pairs:
        clean = fit(dirty)(dirty)
        for kind in dirty.get_channel_types(unique=True, only_data_chs=True):
            before, after = (raw.get_data(kind) - truth.get_data(kind) for raw in (dirty, clean))
            gains.append(10 * np.log10(np.sum(before**2) / np.sum(after**2)))
    return float(np.mean(gains))


def average(data: np.ndarray, samples: np.ndarray, start: int, stop: int) -> np.ndarray:
    """Return the mean of the epochs from ``start`` to ``stop`` samples after these."""
    return data[:, samples[:, None] + np.arange(start, stop)].mean(axis=1)


def responses(fit: Fit, case: cases.Responses) -> list[float]:
    """Return what is left of the blinks and the small eye movements, and the brain kept, in %."""
    raw, sfreq, size = case.raw, case.raw.info["sfreq"], np.linalg.norm
    data = raw.get_data() + sum(signal.get_data() for signal, _ in case.added.values())
    clean = fit(cases.like(raw, data))
    cleaned = clean(cases.like(raw, data)).get_data()

    half = round(0.2 * sfreq)
    before, after = (average(x, case.blinks, -half, half) for x in (data, cleaned))
    shares = [size(after) / size(before)]
    for name, (signal, stimuli) in case.added.items():
        # Less the output without this response, the recording's own activity cancels.
        passed = cleaned - clean(cases.like(raw, data - signal.get_data())).get_data()
        epoch = stimuli, 0, round(cases.EPOCH * sfreq)
        put_in, came_out = average(signal.get_data(), *epoch), average(passed, *epoch)
        if name == "brain":
            shares.append(1 - size(came_out - put_in) / size(put_in))
        else:
            shares.append(size(came_out) / size(put_in))
    return [100 * share for share in shares]


def score(layout: str, name: str) -> list[float]:
    """Return one cleaner's figures on one layout, in the order of `COLUMNS`."""
    fit = fitter(name)
    if layout == MEG:
        return [np.nan, gain(fit, cases.simulated_meg()), *[np.nan] * 4]
    gains = [gain(fit, cases.known_truth(layout, eyes)) for eyes in ("recorded", "simulated")]
    shares = [responses(fit, case) for case in cases.with_responses(layout)]
    return [*gains, *np.mean(shares, axis=0)]


def cells(scores: Scores, tick: str) -> list[list[str]]:
    """Return the rows as text, with the best figures of each layout in bold."""
    rows: list[list[str]] = []
    for (layout, name), figures in scores.items():
        rivals = [row for (other, _), row in scores.items() if other == layout]
        is_first = figures is rivals[0]
        row = [layout if is_first else "", name if name in PEERS else f"{tick}{name}{tick}"]
        for k, (decimals, best) in enumerate(COLUMNS.values()):
            text, top = (f"{x:.{decimals}f}" for x in (figures[k], best(r[k] for r in rivals)))
            text = f"**{text}**" if text == top and len(rivals) > 1 else text
            row.append("" if np.isnan(figures[k]) else text)
        rows.append(row)
    return rows


def as_rst(scores: Scores) -> str:
    """Return the table for the manual."""
    titles = ["Channels", "Method", *(f'"{title}"' for title in COLUMNS)]
    lines = [f"   {', '.join(row)}".rstrip() for row in [titles, *cells(scores, "``")]]
    return "\n".join([".. csv-table::", "   :header-rows: 1", "", *lines])


def as_markdown(scores: Scores) -> str:
    """Return the table for the README."""
    shown = {key: row for key, row in scores.items() if key[0] in README_LAYOUTS}
    titles = ["Channels", "Method", *COLUMNS]
    rows = [titles, ["---"] * len(titles), *cells(shown, "`")]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def replace_table(path: Path, pattern: str, table: str) -> None:
    """Put a table in the place of the file's first match of a pattern."""
    text, count = re.subn(pattern, lambda _: table + "\n", path.read_text("utf-8"), count=1)
    if not count:
        raise SystemExit(f"{path} has no table to replace.")
    path.write_text(text, "utf-8")


def main() -> None:
    """Print the tables, and with ``--write`` put them into the README and the manual."""
    layouts = [*cases.LAYOUTS, MEG]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="+", default=DEFAULT, help="such as asr or ica:eog")
    counts = [layout.split()[0] for layout in layouts]
    parser.add_argument("--channels", nargs="+", default=counts, choices=counts)
    parser.add_argument("--write", action="store_true", help="update the README and the manual")
    args = parser.parse_args()
    is_whole = args.methods == DEFAULT and args.channels == counts
    if args.write and not is_whole:
        parser.error("--write needs the whole table: leave out --methods and --channels.")
    mne.set_log_level("error")
    warnings.simplefilter("ignore")  # FastICA's and ICLabel's, about convergence and the band

    scores: Scores = {}
    for layout, name in product(layouts, args.methods):
        if layout.split()[0] in args.channels and name not in CANNOT.get(layout, ()):
            scores[layout, name] = score(layout, name)
            print(f"{layout}, {name}: {np.round(scores[layout, name], 1)}", file=sys.stderr)
    print(as_rst(scores))
    if is_whole:
        print(f"\n{as_markdown(scores)}")
    if args.write:
        page = ROOT / "docs" / "benchmarks" / "public.rst"
        replace_table(page, r"\.\. csv-table::\n.*\n\n(   .*\n)+", as_rst(scores))
        replace_table(ROOT / "README.md", r"\| Channels \|.*\n(\|.*\n)+", as_markdown(scores))


if __name__ == "__main__":
    main()
