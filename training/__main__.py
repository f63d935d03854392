"""Train both networks and the maps' logistic models, and write them where the package reads them.

Usage: python -m training WORK_FOLDER [--data FOLDER] [--fold a] [--export FOLDER]

Run it again with the same folder to go on after an interruption.
"""

import argparse
import pickle
from itertools import chain
from pathlib import Path

import mne
import torch

from mne_ocular._core.files import staged
from mne_ocular._detect.network import WEIGHTS

from . import odds, recordings, unindexed
from .cases import Cases
from .montages import CAP_64
from .network import CausalNetwork, GainNetwork
from .recordings import FOLDS, Clip, Recording
from .train import train

_RUNS, _N_SIMULATED = [3, 7, 11], 3


def _read(data: Path | None, subjects: list[int], runs: list[int]) -> list[Recording | Clip]:
    if data is None:
        paths = mne.datasets.eegbci.load_data(subjects, runs, update_path=False)
        return list(recordings.motor_people([Path(path) for path in paths]))
    paths = [path for run in runs for path in data.rglob(f"S???R{run:02d}.edf")]
    others = [recordings.indexed(index.parent) for index in sorted(data.glob("*/index.json"))]
    return [*recordings.motor_people(paths), *chain(*others), *unindexed.clips(data)]


def main(arguments: list[str] | None = None) -> None:
    """Train and export."""
    parser = argparse.ArgumentParser("python -m training", description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("work", type=Path, help="for the prepared recordings and the checkpoints")
    add("--data", type=Path, help="a folder of recordings; by default, mne.datasets.eegbci")
    add("--subjects", type=int, nargs="+", default=list(range(1, 41)), help="of eegbci")
    add("--runs", type=int, nargs="+", default=_RUNS, help="of eegbci")
    add("--fold", choices=FOLDS, help="leave out this fold's people and sources")
    add("--steps", type=int, nargs=2, default=[40_000, 15_000], metavar=("OFFLINE", "LIVE"))
    add("--cases", type=int, default=4000, help="that the logistic models are fitted on")
    add("--start", type=Path, help="another work folder, whose networks to begin from")
    add("--export", type=Path, default=Path(str(WEIGHTS)), help="by default, into the package")
    given = parser.parse_args(arguments)
    mne.set_log_level("ERROR")
    for folder in (given.work, given.export):
        folder.mkdir(parents=True, exist_ok=True)

    prepared = given.work / "recordings.pickle"
    if not prepared.exists():
        made = recordings.simulated_people(tuple(CAP_64.split()), _N_SIMULATED)
        with staged(prepared) as partial:
            partial.write_bytes(
                pickle.dumps([*_read(given.data, given.subjects, given.runs), *made])
            )
    every = pickle.loads(prepared.read_bytes())
    cases = Cases([each for each in every if not recordings.is_left_out(each.name, given.fold)])

    torch.manual_seed(0)
    offline, live = GainNetwork(), CausalNetwork()
    networks: dict[str, GainNetwork | CausalNetwork] = {"offline": offline, "live": live}
    for (name, network), steps in zip(networks.items(), given.steps, strict=True):
        checkpoint = given.work / f"{name}-{given.fold or 'all'}.pt"
        start = given.start and max(given.start.glob(f"{name}-*.pt"))
        train(network, cases, checkpoint, steps, start, offline.on_arrays)
    weights = odds.fit_odds(odds.observe(cases, offline.on_arrays, given.cases))
    offline.export(given.export / "offline.onnx")
    live.export(given.export / "live.npz")
    (given.export / "maps.toml").write_text(odds.as_toml(weights), "utf-8")


if __name__ == "__main__":
    main()
