"""The two networks: a U-Net over time for recordings, and an LSTM for streams."""

from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from mne_ocular._core.typing import FloatArray
from mne_ocular._detect.bands import N_BANDS
from mne_ocular._detect.estimate import N_GAINS, N_OUTPUTS
from mne_ocular._detect.eye_model import N_SOURCES
from mne_ocular._detect.features import N_COURSES, N_SUMMARY, OWNERS

# Channels at 40, 20, 10 and 5 frames per second. The last level sees 6 s to each side.
_WIDTHS, _DILATIONS = (32, 48, 56, 64), (1, 2, 4, 8, 12)


class Block(nn.Module):
    """A residual pair of convolutions."""

    def __init__(self, width: int, dilation: int = 1) -> None:
        super().__init__()
        self.wide, self.narrow = _convolution(width, width, 3, dilation), _convolution(width, width)

    def forward(self, x: Tensor) -> Tensor:
        """Return the input plus a correction."""
        return x + self.narrow(functional.relu(self.wide(x)))


def _convolution(n_in: int, n_out: int, size: int = 1, dilation: int = 1) -> nn.Conv2d:
    """Return a convolution over time. As an image one row high, it trains faster on a processor."""
    padding = (0, size // 2 * dilation)
    return nn.Conv2d(n_in, n_out, (1, size), padding=padding, dilation=(1, dilation))


def _halved(x: Tensor) -> Tensor:
    """Return every other frame, after a low-pass, so that a shift in time hardly matters."""
    weights = torch.tensor([1, 3, 3, 1]).div(8).repeat(int(x.shape[1]), 1, 1, 1)
    return functional.conv2d(x, weights, stride=(1, 2), padding=(0, 1), groups=int(x.shape[1]))


def _outputs(x: Tensor) -> Tensor:
    """Return gains from 0 to 1, baselines that vanish where nothing is removed, and log odds."""
    gains, baselines, log_odds = x.split([N_GAINS, N_SOURCES, 2], 1)
    own, nearby = gains.sigmoid().unflatten(1, (N_BANDS, len(OWNERS))).split([N_SOURCES, 2], 2)
    gains = torch.cat([own, nearby * own[:, :, :2]], 2).flatten(1, 2)
    return torch.cat([gains, baselines * own[:, 2:6].mean(1), log_odds], 1)


class GainNetwork(nn.Module):
    """Gives what `mne_ocular._detect.estimate.Network` describes."""

    def __init__(self) -> None:
        super().__init__()
        pairs = list(zip(_WIDTHS, _WIDTHS[1:], strict=False))
        self.first = _convolution(N_COURSES, _WIDTHS[0], 5)
        self.summary = nn.Sequential(
            nn.Linear(N_SUMMARY, 96), nn.ReLU(), nn.Linear(96, sum(_WIDTHS) + N_OUTPUTS)
        )
        self.encoders = nn.ModuleList(Block(width) for width in _WIDTHS[:-1])
        self.down = nn.ModuleList(_convolution(fine, coarse) for fine, coarse in pairs)
        self.middle = nn.Sequential(*(Block(_WIDTHS[-1], each) for each in _DILATIONS))
        self.up = nn.ModuleList(_convolution(coarse, fine) for fine, coarse in pairs)
        self.decoders = nn.ModuleList(Block(width) for width in _WIDTHS[:-1])
        self.last = _convolution(_WIDTHS[0], N_OUTPUTS)

    def forward(self, courses: Tensor, summary: Tensor) -> Tensor:
        """Return the gains, the baselines and the log odds of events, for each frame."""
        n_frames, skips = courses.shape[-1], []
        *biases, last_bias = self.summary(summary)[..., None, None].split([*_WIDTHS, N_OUTPUTS], 1)
        x = functional.pad(courses, (0, 7 - (n_frames + 7) % 8))[:, :, None]
        x = self.first(x.contiguous(memory_format=torch.channels_last))
        for encoder, down, bias in zip(self.encoders, self.down, biases, strict=False):
            skips.append(x := encoder(x + bias))
            x = down(_halved(functional.relu(x)))
        x = self.middle(x + biases[-1])
        for up, decoder, skip in reversed([*zip(self.up, self.decoders, skips, strict=True)]):
            x = decoder(skip + functional.interpolate(up(x), None, (1.0, 2.0), "bilinear"))
        x = (self.last(x) + last_bias)[:, :, 0, :n_frames].contiguous()
        return _outputs(x)

    @torch.no_grad()
    def on_arrays(self, courses: FloatArray, summary: FloatArray) -> FloatArray:
        """Return the outputs for NumPy arrays."""
        given = (torch.from_numpy(np.ascontiguousarray(each)) for each in (courses, summary))
        return self(*given).numpy()

    def export(self, path: Path) -> None:
        """Write the network as ONNX, for any number of stretches and frames."""
        example = torch.zeros(2, N_COURSES, 50), torch.zeros(2, N_SUMMARY)
        axes = {"courses": {0: "stretches", 2: "frames"}, "summary": {0: "stretches"}}
        torch.onnx.export(self, example, path, input_names=[*axes], dynamic_axes=axes, dynamo=False)


class CausalNetwork(nn.Module):
    """Gives the same from the past alone. `mne_ocular._methods.auto.live.network` runs it."""

    def __init__(self) -> None:
        super().__init__()
        n_described, n_first, n_memory, n_hidden = 32, 64, 96, 96
        self.summary = nn.Linear(N_SUMMARY, n_described)
        self.first = nn.Linear(2 * (N_COURSES - 2) + n_described, n_first)
        self.memory = nn.LSTM(n_first, n_memory, batch_first=True)
        self.hidden = nn.Linear(n_first + n_memory, n_hidden)
        self.last = nn.Linear(n_hidden, N_OUTPUTS)
        with torch.no_grad():  # memories of every length from 2 frames to 100, to start with
            keep = torch.linspace(0, 4.6, n_memory)
            self.memory.get_parameter("bias_hh_l0")[: 2 * n_memory] = torch.cat([-keep / 2, keep])

    def forward(self, courses: Tensor, summary: Tensor) -> Tensor:
        """Return the outputs from the newest courses and those of the time that is cleaned."""
        described = self.summary(summary).relu()[:, None].expand(-1, courses.shape[-1], -1)
        x = self.first(torch.cat([courses.mT, described], 2)).relu()
        return _outputs(self.last(self.hidden(torch.cat([x, self.memory(x)[0]], 2)).relu()).mT)

    def export(self, path: Path) -> None:
        """Write each layer as one matrix, with its bias in the last column."""
        own = {name: value.numpy() for name, value in self.state_dict().items()}
        names = ("summary", "first", "hidden", "last")
        layers = {name: np.c_[own[f"{name}.weight"], own[f"{name}.bias"]] for name in names}
        bias = own["memory.bias_ih_l0"] + own["memory.bias_hh_l0"]
        layers["memory"] = np.c_[own["memory.weight_ih_l0"], own["memory.weight_hh_l0"], bias]
        np.savez(path, allow_pickle=False, **layers)
