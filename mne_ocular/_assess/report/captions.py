"""What to look for in each figure of the report, given the sensors that the recording has."""

from ..._detect.scene import Scene
from ..figures import maps, traces
from ..quality.catalogue import type_name
from ..quality.pair import Pair

_WHOLE_HEAD = (
    "Ocular topographies are strongest at the front of the head and fade toward the back. One that "
    "peaks elsewhere may be brain activity, or another artifact."
)
_FEW = (
    "With these sensors, a topography alone cannot tell eyes from brain, so judge by the single "
    "events. If the reference is on the forehead, as on many headbands, blinks are negative and "
    "largest at the electrodes far from the eyes."
)


def captions(pair: Pair, scene: Scene | None) -> dict[str, str]:
    """Return a caption for each figure, by its name."""
    dense = scene is not None and scene.looks.dense
    where = [
        f"{type_name(ch_type)} maps are left out, and bars shown instead: {reason}."
        for ch_type in pair.types
        if (reason := maps.why_no_map(pair.recording.info, ch_type))
    ]
    where.append(_WHOLE_HEAD if dense else _FEW)
    blink = "A blink is one smooth peak of about 0.3 s, and a saccade is a step"
    blink += "; both are largest near the eyes." if dense else "."
    return {
        "Learned maps": " ".join(
            [
                "Each map has its own scale. The percentage is its share of the removed power.",
                *where,
                "To keep a map in the data, take it out of model.exclude and clean again.",
            ]
        ),
        "What was removed": " ".join(
            [*where, "The panels of the blink's peak share a scale, as do the others."]
        ),
        "Single events": f"{blink} The triangle marks the event, and p is the probability that it "
        "is ocular. If the middle row shows brain activity, too much was removed. If the last row "
        "shows eye activity, too little was.",
        "Average blink": "One line for each channel. After cleaning, no peak should stand out. "
        "With few blinks, some brain activity remains in the mean.",
        "Average saccade": "One line for each channel, with saccades in opposite directions given "
        "the same sign. After cleaning, the step should be much smaller. Brain responses to the "
        "saccades remain.",
        "Average epoch": "One line for each channel, over all conditions. To see whether the eyes "
        "differ between conditions, use check_conditions.",
        "Traces": "Both versions are shown without offset, drift and mains hum, and below "
        f"{traces.LOW_PASS:g} Hz. They should differ mainly at the marked events.",
        "Spectra": "Eye activity lies below about 10 Hz. Above that, the spectra should agree.",
        "Time line": "Peaks that remain are missed events, or artifacts of another kind.",
    }
