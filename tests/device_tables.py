"""Simulated tables in the layouts of devices, as their makers describe or write them."""

from typing import NamedTuple

import numpy as np

N = 1500
EEG = np.round(np.random.default_rng(0).normal(0, 30, (32, N)), 2)  # µV
OTHER = np.round(np.random.default_rng(1).normal(0, 1, N), 3)
COUNT = np.arange(N)
CODES = np.select([COUNT == 100, COUNT == 900], [3, 7])
MUSE = ["TP9", "AF7", "AF8", "TP10"]
INSIGHT = ["AF3", "T7", "Pz", "T8", "AF4"]
CROWN = ["CP3", "C3", "F5", "PO3", "PO4", "F6", "C4", "CP4"]


class Sample(NamedTuple):
    """A file's text, and its rate and EEG. Each has the marker 3 at sample 100, and 7 at 900."""

    text: str
    sfreq: float
    names: list
    ending: str = ".csv"


def numbered(count):
    return [f"EEG {k + 1}" for k in range(count)]


def lines(columns, delimiter=","):
    cells = [[str(cell) for cell in np.broadcast_to(column, N)] for column in columns]
    return [delimiter.join(row) + "\n" for row in zip(*cells, strict=True)]


def titled(columns):
    return ",".join(columns) + "\n" + "".join(lines(columns.values()))


def sparse(values):
    return np.where(CODES > 0, np.broadcast_to(values, N).astype(str), "")


def mind_monitor(events=None, seconds=None):
    """Samples are stamped as their packets of 12 arrive, and their rows lack the last cell."""
    late = np.random.default_rng(2).uniform(0, 0.04, N // 12)
    if seconds is None:
        seconds = COUNT // 12 * 12 / 256 + np.repeat(late, 12) + COUNT % 12 * 4e-4
    stamps = [f"2024-05-01 10:{t // 60:02.0f}:{t % 60:06.3f}" for t in seconds]
    columns = {"TimeStamp": stamps}
    columns |= {f"{band}_{name}": OTHER for band in ("Delta", "Alpha") for name in MUSE}
    columns |= {f"RAW_{name}": row for name, row in zip(MUSE, EEG, strict=False)}
    columns |= dict.fromkeys(["AUX_RIGHT", "Mellow", "Accelerometer_X", "Optics1", "New"], OTHER)
    columns |= {"HeadBandOn": 1, "HSI_TP9": 1.0, "Battery": 85.0}
    rows = lines(columns.values())
    events = [(100, "/Marker/3"), (900, "/Marker/7")] if events is None else events
    for at, text in reversed(events):
        rows.insert(at, stamps[min(at, N - 1)] + "," * len(columns) + text + "\n")
    return Sample(",".join(columns) + ",Elements\n" + "".join(rows), 256, [*columns][9:13])


def brainflow(n_eeg=8, n_others=13, sfreq=250):
    stamps = [f"{t:.6f}" for t in 1.7e9 + COUNT / sfreq]
    others = [OTHER, 192.0, *[0.0] * n_others][:n_others]
    columns = [COUNT % 256 * 1.0, *EEG[:n_eeg], *others, stamps, CODES * 1.0]
    return Sample("".join(lines(columns, "\t")), sfreq, numbered(n_eeg))


def brainflow_unicorn():
    stamps = [f"{t:.6f}" for t in 1.7e9 + COUNT / 250]
    columns = [*EEG[:8], *[OTHER] * 6, 93.3, COUNT + 1.0, 1.0, stamps, CODES * 1.0]
    return Sample("".join(lines(columns, "\t")), 250, numbered(8))


def neurosity(sfreq=250, per_packet=25):
    stamps = 1597931184468 + COUNT * 1000 // sfreq + COUNT % 2
    columns = [COUNT % per_packet, *EEG[:8], sparse(CODES), stamps]
    return Sample("".join(lines(columns, ", ")), sfreq, numbered(8))


def neurosity_titled():
    titles = ",".join(["Sample Count", *CROWN, "Marker Column", "Timestamp"])
    return Sample(f"{titles}\n{neurosity(256, 32).text}", 256, CROWN)


def unicorn(motion=("ACC", "GYR"), titles=("CNT", "BAT", "VALID", "DT", "STATUS")):
    columns = dict(zip(numbered(8), EEG, strict=False))
    columns |= {f"{sensor} {axis}": OTHER for sensor in motion for axis in "XYZ"}
    columns |= dict(zip(titles, [COUNT + 501, 93.333, 1, 4 + OTHER, CODES], strict=True))
    return Sample(titled(columns), 250, numbered(8))


def emotiv_pro():
    first = (
        "title:a, start timestamp:1623658701.491566, headset type:INSIGHT, channels:22, "
        "sampling rate:eeg_128;mot_32;pm_0.1, samples:1500, version:2.1\n"
    )
    stamps = [f"{t:.6f}" for t in 1623658701.491566 + COUNT / 128]
    columns = {"Timestamp": stamps, "OriginalTimestamp": stamps, "EEG.Counter": COUNT % 128}
    columns |= {"EEG.Interpolated": 0}
    columns |= {f"EEG.{name}": row for name, row in zip(INSIGHT, EEG, strict=False)}
    columns |= {"EEG.RawCq": OTHER, "MarkerIndex": sparse(np.cumsum(CODES > 0))}
    columns |= {"MarkerType": sparse(1), "MarkerValueInt": sparse(CODES), "EEG.MarkerHardware": 0}
    slower = np.where(COUNT % 4, "", OTHER.astype(str))
    columns |= {"CQ.AF3": 4, "MOT.CounterMems": np.where(COUNT % 4, "", (COUNT % 128).astype(str))}
    columns |= dict.fromkeys(["MOT.Q0", "PM.Stress.Raw", "FE.BlinkWink", "POW.AF3.BetaL"], slower)
    return Sample(first + titled(columns), 128, [*columns][4:9])


def emotiv_testbench():
    columns = {"COUNTER": COUNT % 129, "INTERPOLATED": 0, **dict(zip(INSIGHT, EEG, strict=False))}
    columns |= {"RAW_CQ": OTHER, "GYROX": OTHER, "MARKER": CODES, "SYNC": 0}
    columns |= {"TIME_STAMP_s": COUNT // 128, "TIME_STAMP_ms": COUNT % 128 * 1000 // 128}
    columns |= {"CQ_AF3": 4, "CQ_CMS": 4}
    first = (
        f"title:a, recorded:16.09.11 10.40.19, sampling:128, subject:b, labels:{' '.join(columns)}"
        f", chan:{len(columns)}, units:emotiv\n"
    )
    return Sample(first + "".join(lines(columns.values(), ", ")), 128, INSIGHT)


def openvibe(events=None):
    """An event stands in the first row of the block of samples in which it came."""
    columns = {"Time:512Hz": [f"{t:.10f}" for t in COUNT / 512], "Epoch": COUNT // 32}
    columns |= {f"Channel {k + 1}": EEG[k] for k in range(3)}
    events = events or {96: ("3", 100 / 512, 0.0), 896: ("7", 900 / 512, 0.0)}
    for k, title in enumerate(["Event Id", "Event Date", "Event Duration"]):
        columns[title] = [str(events[row][k]) if row in events else "" for row in COUNT]
    return Sample(titled(columns), 512, [*columns][2:5])


def enobio(n_eeg=8, n_others=3):
    others = [np.rint(OTHER * 9800).astype(int)] * n_others
    columns = [*np.rint(EEG[:n_eeg] * 1e3).astype(int), *others, CODES, 1502128490843 + 2 * COUNT]
    return Sample("".join(lines(columns, "\t")), 500, numbered(n_eeg), ".easy")


SAMPLES = {
    "mind_monitor": mind_monitor,
    "brainflow_cyton": brainflow,
    "brainflow_daisy": lambda: brainflow(16, 13, 125),
    "brainflow_ganglion": lambda: brainflow(4, 8, 200),
    "brainflow_muse": lambda: brainflow(4, 1, 256),
    "brainflow_crown": lambda: brainflow(8, 1, 256),
    "brainflow_unicorn": brainflow_unicorn,
    "neurosity": neurosity,
    "neurosity_titled": neurosity_titled,
    "unicorn": unicorn,
    "unicorn_in_words": lambda: unicorn(
        ("Accelerometer", "Gyroscope"),
        ("Counter", "Battery Level", "Validation Indicator", "Delta time", "Trigger"),
    ),
    "emotiv_pro": emotiv_pro,
    "emotiv_testbench": emotiv_testbench,
    "openvibe": openvibe,
    "enobio_8": enobio,
    "enobio_20": lambda: enobio(20, 1),
    "enobio_32": lambda: enobio(32, 0),
}
