"""Fit the detector's weights, and report how they do on each source when it is left out.

    MNE_OCULAR_DATA=folder python benchmarks/fit_evidence.py

The detector's own weights decide which events a map is pooled from. So after a change to the
measures, run it twice. It rewrites the numbers in mne_ocular/_detect/weights.toml, and keeps that
file's names and comments. A comment that begins with + or - holds its weight to that sign.
"""

import argparse
import re
from pathlib import Path

import joblib
import numpy as np
from evidence.labels import Rows, examples
from scipy.optimize import minimize
from scipy.special import expit

import mne_ocular

WEIGHTS = Path(mne_ocular.__file__).parent / "_detect" / "weights.toml"
LINE = re.compile(r"(\w+) *= *(\S+) +# ([+-]?)(.*)")
BOUNDS = {"+": (0, None), "-": (None, 0), "": (None, None)}
# The penalty on the squared weights, in examples. It is too small to matter but for rare measures.
RIDGE = 0.3


def fit(x: np.ndarray, truth: np.ndarray, weight: np.ndarray, bounds: list) -> np.ndarray:
    """Return the weights of a logistic regression with bounds, which scikit-learn's lacks."""

    def loss(w: np.ndarray) -> tuple[float, np.ndarray]:
        z = x @ w
        value = weight @ (np.logaddexp(0, z) - truth * z) + RIDGE / 2 * w[1:] @ w[1:]
        return value, (weight * (expit(z) - truth)) @ x + RIDGE * np.r_[0, w[1:]]

    return minimize(loss, np.zeros(x.shape[1]), jac=True, bounds=bounds, method="L-BFGS-B").x


def refit(model: str, lines: list[str], rows: list[Rows], without: list[str]) -> list[str]:
    """Return a model's lines with new weights, and print its results."""
    parsed = {k: match for k, line in enumerate(lines) if (match := LINE.match(line))}
    names, bounds = [m[1] for m in parsed.values()], [BOUNDS[m[3]] for m in parsed.values()]
    x = np.hstack([[r.measures.get(name, np.ones(len(r.truth))) for name in names] for r in rows]).T
    truth, weight = (np.concatenate([getattr(r, k) for r in rows]) for k in ("truth", "weight"))
    source = np.concatenate([np.full(len(r.truth), r.source) for r in rows])
    known = ~np.isnan(truth)
    x, truth, weight, source = x[known].astype(float), truth[known], weight[known], source[known]
    print(f"\n{model}: left out in turn{'yes':>18}{'found':>7}{'no':>8}{'refused':>9}")
    group = np.array([name.partition("/")[0] for name in source])

    def judged_without(out: np.ndarray) -> np.ndarray:
        return out & ((x @ fit(x[~out], truth[~out], weight[~out], bounds) > 0) == truth)

    results = {name: (group == name, judged_without(group == name)) for name in sorted(set(group))}
    singly = sum(judged_without(source == name) for name in set(source[group == "patients"]))
    results["patients, one by one"] = group == "patients", singly
    for name, (out, right) in results.items():
        cells = [
            f"{kind.sum():8d}{np.average(right[kind], weights=weight[kind]):7.1%}"
            if kind.any()
            else " " * 15
            for kind in (out & (truth == 1), out & (truth == 0))
        ]
        print(f"  {name:26}", *cells)
    kept = ~np.isin(group, without)
    for (k, match), value in zip(
        parsed.items(), fit(x[kept], truth[kept], weight[kept], bounds), strict=True
    ):
        lines[k] = f"{match[1]:12} = {round(value, 2) + 0:6.2f}  # {match[3]}{match[4]}"
    return lines


def main() -> None:
    """Run the detector on the cases, and fit each model in turn."""
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cases", type=int, default=4000)
    parser.add_argument("--without", nargs="*", default=[], help="sources not to fit on")
    parser.add_argument("--cache", type=Path, help="keep the examples here, or reuse those")
    args = parser.parse_args()
    if args.cache and args.cache.exists():
        rows = joblib.load(args.cache)
    else:
        found = joblib.Parallel(-1, batch_size=50)(map(joblib.delayed(examples), range(args.cases)))
        rows = [each for case in found for each in case]
        if args.cache:
            joblib.dump(rows, args.cache)
    head, *sections = re.split(r"^\[(\w+)\]\n", WEIGHTS.read_text("utf-8"), flags=re.MULTILINE)
    for model, text in zip(sections[::2], sections[1::2], strict=True):
        own = [each for each in rows if each.model == model]
        head += "\n".join([f"[{model}]", *refit(model, text.split("\n"), own, args.without)])
    WEIGHTS.write_text(head, "utf-8")


if __name__ == "__main__":
    main()
