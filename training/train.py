"""The training loop. It can be stopped at any time, and goes on from its last checkpoint."""

from collections import defaultdict, deque
from pathlib import Path
from time import process_time

import numpy as np
import torch
from numpy.random import Generator

from mne_ocular._detect.estimate import Network
from mne_ocular._detect.fit import N_ROUNDS

from .cases import Cases
from .examples import Example, examples, fitted, prepared
from .loss import losses
from .network import CausalNetwork, GainNetwork
from .optimiser import Muon
from .waves import log_uniform

# For whole recordings and two lengths of epoch: the samples in a segment, the frames that a step
# takes of each example, the examples in a step, and the share of the steps.
_LENGTHS = {None: (384, 16, 0.82), 88: (44, 96, 0.11), 256: (128, 40, 0.07)}
# Steps for each new case, and the number of examples that are kept to draw from.
_STEPS_PER_CASE, _KEPT = 3, 4000
_LEARNING_RATE, _WARM_UP, _WEIGHT_DECAY = 2e-3, 100, 0.05
_CHECKPOINT_STEPS = 500
# The weights that are kept are a running mean over about this many steps. Those of the last step
# alone fit the last few thousand cases, and their scores vary much from run to run.
_MEAN_STEPS = 8000


def train(
    network: GainNetwork | CausalNetwork,
    cases: Cases,
    checkpoint: Path,
    n_steps: int,
    start: Path | None = None,
    offline: Network | None = None,
) -> None:
    """Train for that many steps in all. ``start`` is another checkpoint to begin from.

    The live network needs the ``offline`` one, which fits the models that it cleans with.
    """
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    step, seconds, live = 0, 0.0, isinstance(network, CausalNetwork)
    fitter = network.on_arrays if isinstance(network, GainNetwork) else offline
    assert fitter is not None
    optimisers = [
        Muon([each for each in network.parameters() if each.ndim > 1], _WEIGHT_DECAY),
        torch.optim.Adam([each for each in network.parameters() if each.ndim == 1], fused=True),
    ]
    mean = {name: value.clone() for name, value in network.state_dict().items()}
    if checkpoint.exists():
        saved = torch.load(checkpoint)
        mean = saved["network"]
        network.load_state_dict(saved["latest"])
        for optimiser, state in zip(optimisers, saved["optimisers"], strict=True):
            optimiser.load_state_dict(state)
        step, seconds = saved["step"], saved["seconds"]
    elif start:
        saved = torch.load(start)
        network.load_state_dict(saved["network"])
        seconds = saved["seconds"]
    rng, began = np.random.default_rng([step, n_steps]), process_time() - seconds
    kept = {length: deque[Example](maxlen=_KEPT) for length in _LENGTHS}
    shares, totals = [each[2] for each in _LENGTHS.values()], defaultdict[str, float](float)
    while step < n_steps:
        length = None if live else [*_LENGTHS][rng.choice(len(shares), p=shares)]
        n_frames, size, _ = _LENGTHS[length]
        due = step % _STEPS_PER_CASE == 0
        while due or len(kept[length]) < min(30 * size, n_steps):
            kept[length].extend(_new_examples(cases, fitter, length, live, rng))
            due = False
        batch = [kept[length][k] for k in rng.integers(len(kept[length]), size=size)]
        terms = losses(network, batch, n_frames, rng)
        network.zero_grad()
        torch.stack([*terms.values()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(network.parameters(), 5)
        for optimiser in optimisers:
            rise, fall = (step + 1) / _WARM_UP, 1.2 * (1 - step / n_steps) + 0.01
            optimiser.param_groups[0]["lr"] = _LEARNING_RATE * min(rise, 1, fall)
            optimiser.step()
        step += 1
        for name, value in network.state_dict().items():
            mean[name].lerp_(value, 1 / min(step, _MEAN_STEPS))
        for name, term in terms.items():
            totals[name] += term.item() / _CHECKPOINT_STEPS
        if step % _CHECKPOINT_STEPS == 0 or step == n_steps:
            seconds = process_time() - began
            saved = {
                "network": mean,
                "latest": network.state_dict(),
                "optimisers": [each.state_dict() for each in optimisers],
            }
            torch.save(saved | {"step": step, "seconds": seconds}, checkpoint.with_suffix(".new"))
            checkpoint.with_suffix(".new").replace(checkpoint)
            figures = ", ".join(f"{name} {total:.2f}" for name, total in totals.items())
            print(f"step {step}, {seconds / 60:.1f} min: {figures}", flush=True)
            totals.clear()
    network.load_state_dict(mean)


def _new_examples(
    cases: Cases, network: Network, length: int | None, live: bool, rng: Generator
) -> list[Example]:
    """Return the examples of a new case: the last round, and often the ones before."""
    case = cases.draw(round(log_uniform(10, 60, rng)), rng)
    case, signals, head = prepared(case, length, rng, 3 if length and rng.random() < 0.15 else 60)
    if signals.grid.segments[0].stop < 2 * _LENGTHS[length][0]:
        return []
    found: list[Example] = []
    n_rounds = N_ROUNDS + int(rng.random() < 0.2)
    seconds = log_uniform(4, 120, rng) if live else np.inf  # a stream's model is from its past
    for k, (model, _) in enumerate(fitted(signals, head, network, n_rounds, seconds)):
        if k == n_rounds - 1 or (k > 0 if live else rng.random() < 0.6):
            found += examples(case, signals, model, rng, live)
    # Half precision cannot hold the sources beside a very large fault.
    return [each for each in found if np.isfinite(each.sources).all()]
