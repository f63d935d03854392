"""What the network is trained to make small."""

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn
from torch.nn import functional

from mne_ocular._detect.bands import N_BANDS
from mne_ocular._detect.estimate import N_GAINS, SUMMING
from mne_ocular._detect.features import N_SUMMARY

from .examples import Example

# The error that counts as none, as a share of the brain's power in the sources. Without it, cases
# with no eyes, whose error can fall without end, would make the network timid.
_FLOOR = 0.08
# What the other terms count beside the error in decibels: the blinks' and the saccades' cross
# entropy, and the share of an added wave that is lost or left beyond what is allowed.
_EVENTS, _LOST = (30.0, 25.0), 12.0
# The same for the share of an episode or a fault that is lost, and the share that may be.
_SPARED, _ALLOWED = 15.0, 0.05
# The noise that is added to the summary, so that the network cannot know a person by it. The
# spectra, which come first, get more: with 0.06 there, left-out people lost up to 3 dB.
_N_SPECTRAL = 4 * N_BANDS + 5
_JITTER = torch.tensor([0.22] * _N_SPECTRAL + [0.06] * (N_SUMMARY - _N_SPECTRAL))


def _batch(arrays: list[np.ndarray], starts: list[int], length: int) -> Tensor:
    cut = [x[..., start : start + length] for x, start in zip(arrays, starts, strict=True)]
    return torch.from_numpy(np.array(cut)).float()


def _estimate(outputs: Tensor, sources: Tensor) -> Tensor:
    """Return the eye sources, at twice the rate of the frames."""
    x = outputs[:, :-2]
    between = (x[..., :-1] + x[..., 1:]) / 2
    halves = []
    for frames, part in ((x[..., :-1], sources[..., ::2]), (between, sources[..., 1::2])):
        gains = frames[:, :N_GAINS].unflatten(1, (N_BANDS, -1))
        halves.append(torch.from_numpy(SUMMING) @ (gains * part).sum(1) + frames[:, N_GAINS:])
    return torch.stack(halves, -1).flatten(-2)


def losses(
    network: nn.Module, batch: list[Example], n_frames: int, rng: Generator
) -> dict[str, Tensor]:
    """Return the terms of the loss, on a random part of each example."""
    frames = [int(rng.integers(each.courses.shape[-1] - n_frames + 1)) for each in batch]
    samples, n_samples = [2 * start for start in frames], 2 * (n_frames - 1)
    courses = _batch([each.courses for each in batch], frames, n_frames)
    events = _batch([each.events for each in batch], frames, n_frames)
    sources = _batch([each.sources for each in batch], samples, n_samples)
    target = _batch([each.target for each in batch], samples, n_samples)
    weights = _batch([each.weights for each in batch], samples, n_samples)
    summary = torch.from_numpy(np.array([each.summary for each in batch]))
    summary = summary + _JITTER * torch.randn_like(summary)

    probed = {k: each.probed for k, each in enumerate(batch) if each.probed}
    rows = list(probed)
    if rows:
        more = _batch([each[0] for each in probed.values()], [frames[k] for k in rows], n_frames)
        courses, summary = torch.cat([courses, more]), torch.cat([summary, summary[rows]])
    outputs, outputs_probed = network(courses, summary).split([len(batch), len(rows)])
    estimate = _estimate(outputs, sources)
    error = ((estimate - target) ** 2 * weights).mean(-1).sum(1)

    spared = _batch([each.spared for each in batch], samples, n_samples)
    taken = ((estimate - target) * spared[:, :-1]).mean(-1).sum(1) / (spared[:, -1].mean(-1) + 1)

    known = ~events.isnan()
    entropy = functional.binary_cross_entropy_with_logits(
        outputs[:, -2:], events.nan_to_num(), known.float(), reduction="none"
    ).mean((0, 2))
    terms = {
        "error": (10 * torch.log10(error / _FLOOR + 1)).mean(),
        "blinks": _EVENTS[0] * entropy[0],
        "saccades": _EVENTS[1] * entropy[1],
        "spared": _SPARED * (taken - _ALLOWED).relu().mean(),
        "lost": torch.zeros(()),
    }
    if rows:
        starts = [samples[k] for k in rows]
        other, shares = (
            _batch([each[part] for each in probed.values()], starts, n_samples) for part in (1, 2)
        )
        lost = ((_estimate(outputs_probed, other) - estimate[rows]) * shares).mean(-1).sum(1)
        lost = lost - torch.tensor([float(batch[k].allowed) for k in rows])
        terms["lost"] = _LOST * lost.relu().sum() / len(batch)
    return terms
