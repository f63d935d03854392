"""Several runs of one session, joined into one recording to fit on."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import mne
import numpy as np

from .._contract import marks
from .._contract.channels import SENSOR_TYPES
from .._contract.match import compensation_grade
from .._contract.scope import Scope
from .._contract.source import Source, check_instance
from .._core.events import mask_to_spans
from .._core.head import EYES
from .._core.log import listed, logger
from .._core.typing import BoolArray, FloatArray, Instance, IntArray, Marks

_APART = "Prepare the runs in the same way, or fit a model on each."
# Metres by which the eyes may move in the helmet without a warning. It is not tuned: 5 mm is a
# common limit for head movement in MEG studies.
_MOST_MOVEMENT = 0.005
# Runs whose sizes differ by this factor have different units. A model's `apply` has the same limit.
_OTHER_UNIT = 100


class Joined(NamedTuple):
    """One recording, its ``events`` and ``protect`` arguments, and warnings for the fit."""

    inst: Instance
    events: Any
    protect: Any
    doubts: list[str]


def join_runs(
    runs: Instance | Sequence[Instance],
    events: Marks | Sequence[mne.Annotations],
    protect: Marks | Sequence[mne.Annotations] = None,
) -> Joined:
    """Return a list of runs as one new recording. Anything but a list is passed through."""
    if not isinstance(runs, list | tuple):
        return Joined(runs, events, protect, [])
    if not runs:
        raise ValueError("The list of runs is empty. Give at least one Raw or Epochs.")
    for k, run in enumerate(runs):
        check_instance(run, f"inst[{k}]")
    own = _marks_of_each("events", events, len(runs))
    kept = _marks_of_each("protect", protect, len(runs))
    if len(runs) == 1:
        return Joined(runs[0], own[0] if own else events, kept[0] if kept else protect, [])
    sources = [Source(run) for run in runs]
    for k, source in enumerate(sources[1:], 1):
        _check_alike(sources[0], source, f"inst[{k}]")
    info, doubts = _common_info([source.info for source in sources])
    edges = np.cumsum([0, *(source.n_times for source in sources)])
    data = np.empty((info["nchan"], edges[-1]))
    for source, start, stop in zip(sources, edges, edges[1:], strict=False):
        order = np.array([source.info.ch_names.index(name) for name in info.ch_names])
        data[:, start:stop] = source.get(order, 0, source.n_times)
    _check_units(data, edges, info)

    spans = [source.spans() for source in sources]
    if sources[0].is_epochs:
        inst = _as_epochs(data, info, [source.inst for source in sources])
    else:
        inst = mne.io.RawArray(data, info, verbose="error")
    annotations = _annotations(inst, spans, edges)
    if not sources[0].is_epochs:
        annotations.append(edges[1:-1] / info["sfreq"], 0, "EDGE boundary")
    inst.set_annotations(annotations, verbose="error")
    if kept:
        spans = []
        for k, source in enumerate(sources):
            scope = Scope(source, own[k] if own else None, kept[k], True, doubts.append)
            start, stop = _by_segment(scope.protected, source)
            spans.append((start, stop, [marks.PROTECT] * len(start)))
        protect = _annotations(inst, spans, edges)
    elif named := marks.descriptions(protect, "protect"):
        # Those that lie between the epochs are not among the joined annotations, but are no error.
        protect = sorted(named - (marks.known(runs) - set(annotations.description)))
    if own:
        for source, each in zip(sources, own, strict=True):
            marks.given_events(source, each)  # raises if they miss their run
        spans = [source.spans(each) for source, each in zip(sources, own, strict=True)]
        events = _annotations(inst, spans, edges)
    return Joined(inst, events, protect, doubts)


def _by_segment(mask: BoolArray, source: Source) -> IntArray:
    """Return the starts and the stops of the runs of True, none of which crosses a break."""
    return np.hstack([np.add(mask_to_spans(mask[at]), at.start) for at in source.segments])


def _marks_of_each(name: str, events: object, n_runs: int) -> list[mne.Annotations]:
    """Return the Annotations for each run, or nothing if the argument holds none."""
    each = list(events) if isinstance(events, list | tuple) else [events]
    count = sum(isinstance(item, mne.Annotations) for item in each)
    if count and not count == len(each) == n_runs:
        raise ValueError(
            f"There are {n_runs} runs, but {name}= has Annotations for {count}. Give a list with "
            "one Annotations for each run, or the descriptions of the runs' own annotations."
        )
    return each if count else []


def _check_alike(first: Source, other: Source, name: str) -> None:
    if first.is_epochs != other.is_epochs:
        raise TypeError(f"Only one of inst[0] and {name} is Epochs. Give all Raw, or all Epochs.")
    if not np.isclose(first.sfreq, other.sfreq, rtol=1e-6, atol=0):
        raise ValueError(
            f"{name} is sampled at {other.sfreq:g} Hz, and inst[0] at {first.sfreq:g} Hz. "
            "Resample the runs to one rate."
        )
    ours, theirs = (
        dict(zip(each.info.ch_names, each.info.get_channel_types(), strict=True))
        for each in (first, other)
    )
    if odd := sorted(ours.keys() ^ theirs.keys()):
        raise ValueError(
            f"The channels {listed(odd)} are in only one of inst[0] and {name}. Keep the common "
            "ones with mne.channels.equalize_channels."
        )
    if odd := [channel for channel in ours if ours[channel] != theirs[channel]]:
        raise ValueError(
            f"The channels {listed(odd)} have other types in {name} than in inst[0]. Correct them "
            "with set_channel_types."
        )
    if len({compensation_grade(each.info, list(ours)) for each in (first, other)}) > 1:
        raise ValueError(
            f"{name} has another grade of gradient compensation than inst[0]. Give all runs the "
            "same with apply_gradient_compensation."
        )
    if first.info["custom_ref_applied"] != other.info["custom_ref_applied"]:
        raise ValueError(f"Only one of inst[0] and {name} was re-referenced. {_APART}")
    if first.is_epochs:
        a, b = first.inst.times, other.inst.times
        if len(a) != len(b) or abs(a[0] - b[0]) > 0.5 / first.sfreq:
            raise ValueError(
                f"The epochs of {name} run from {b[0]:g} to {b[-1]:g} s, and those of inst[0] "
                f"from {a[0]:g} to {a[-1]:g} s. Crop them to the same times."
            )


def _check_units(data: FloatArray, edges: IntArray, info: mne.Info) -> None:
    sensors = np.isin(info.get_channel_types(), SENSOR_TYPES)
    sizes = []
    for run in np.split(data, edges[1:-1], axis=1):
        steps = np.abs(run[sensors, 1::16] - run[sensors, :-1:16])
        if (steps > 0).any():
            sizes.append(np.median(steps[steps > 0]))
    if sizes and max(sizes) > _OTHER_UNIT * min(sizes):
        raise ValueError(
            f"One run is {max(sizes) / min(sizes):.1g} times the size of another, so their units "
            f"differ. {_APART}"
        )


def _common_info(infos: list[mne.Info]) -> tuple[mne.Info, list[str]]:
    """Return the first Info with every run's bad channels, and the projectors that all share."""
    info, doubts = infos[0].copy(), []
    info["bads"] = [name for name in info.ch_names if any(name in each["bads"] for each in infos)]
    if some := [name for name in info["bads"] if any(name not in each["bads"] for each in infos)]:
        logger.info(f"{listed(some)}: bad in some of the runs, so left out of the model.")
    applied = [proj for each in infos for proj in each["projs"] if proj["active"]]
    if odd := [proj for proj in applied if not all(proj in each["projs"] for each in infos)]:
        info["projs"][:] = [proj for proj in info["projs"] if proj not in odd]
        doubts.append(
            f"The projectors {listed(sorted({proj['desc'] for proj in odd}))} were not applied "
            f"in the same way in all runs, so the eyes' topographies differ between them. {_APART}"
        )
    eyes = [
        mne.transforms.apply_trans(np.linalg.inv(each["dev_head_t"]["trans"]), EYES)
        for each in infos
        if each["dev_head_t"] is not None and {"mag", "grad"} & set(each.get_channel_types())
    ]
    moved = max((np.linalg.norm(each - eyes[0], axis=1).max() for each in eyes), default=0)
    if moved > _MOST_MOVEMENT:
        doubts.append(
            f"The head position differs by {1e3 * moved:.0f} mm between runs, so the eyes' "
            "topographies differ too. Align the runs with maxwell_filter(destination=...), or fit "
            "a model on each."
        )
    return info, doubts


def _as_epochs(data: FloatArray, info: mne.Info, runs: list[mne.BaseEpochs]) -> mne.EpochsArray:
    """Return the samples as epochs. A condition is known by its name, whatever its code."""
    names = []
    for run in runs:
        name_of = {code: name for name, code in run.event_id.items()}
        names += [name_of.get(code, str(code)) for code in run.events[:, 2]]
    event_id = {name: code for code, name in enumerate(dict.fromkeys(names), 1)}
    length, tmin = len(runs[0].times), runs[0].tmin
    # A gap of one epoch's length follows each, so that no annotation touches two epochs.
    onsets = 2 * length * np.arange(len(names)) - round(tmin * info["sfreq"])
    events = np.c_[onsets, 0 * onsets, [event_id[name] for name in names]]
    data = data.reshape(len(data), len(names), length).swapaxes(0, 1)
    return mne.EpochsArray(data, info, events, tmin, event_id, proj=False, verbose="error")


def _annotations(
    inst: Instance, spans: list[tuple[IntArray, IntArray, list[str]]], edges: IntArray
) -> mne.Annotations:
    """Return each run's spans, given in its own samples, as annotations of the joined data."""
    start = np.concatenate([each[0] + edge for each, edge in zip(spans, edges, strict=False)])
    duration = np.concatenate([each[1] - each[0] for each in spans])
    if isinstance(inst, mne.BaseEpochs):
        start += start // len(inst.times) * len(inst.times)
    labels = [label for each in spans for label in each[2]]
    return mne.Annotations(start / inst.info["sfreq"], duration / inst.info["sfreq"], labels)
