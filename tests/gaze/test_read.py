import gzip
import json

import mne
import numpy as np
import pytest
from gaze_helpers import spans_of
from numpy.testing import assert_allclose, assert_array_equal

import mne_ocular as mo

COLUMNS = {"time": "time", "x": "gx", "y": "gy", "pupil": "pupil", "trigger": "code"}
N = 400
X = np.round(980 + 40 * np.sin(np.arange(N) / 9), 1)
BLINK = slice(100, 120)


def signals():
    """Return x, y and the pupil in millimetres at 100 Hz, with a blink from 1 to 1.2 s."""
    data = np.array([X, X / 2, 3 + np.arange(N) / 1000])
    data[:, BLINK] = np.nan
    return data


def cells(values):
    return ["" if np.isnan(value) else f"{value:.3f}" for value in values]


def table():
    rows = [["time [ms]", "code", "gx", "gy", "pupil [mm]"]]
    for k, values in enumerate(signals().T):
        rows.append([str(5000 + 10 * k), "7" if k in (30, 31, 250) else "0", *cells(values)])
    return rows


def tobii():
    titles = "Gaze point left X,Gaze point left Y,Pupil diameter left,Validity left,Recording name"
    rows = [["Recording timestamp", "Sensor", "Event", "Event value", *titles.split(",")]]
    for k, values in enumerate(signals().T):
        valid = "Invalid" if np.isnan(values[0]) else "Valid"
        rows.append([str(10_000 * k), "Eye Tracker", "", "", *cells(values), valid, "Zoë"])
        if k in (30, 250):
            rows.append([str(10_000 * k), "", "TTL in", "7", "", "", "", "", "Zoë"])
            rows.append([str(10_000 * k + 5), "Mouse", "", "", "", "", "", "", "Zoë"])
    return rows


def pupil_core():
    rows = [["gaze_timestamp", "confidence", "norm_pos_x", "norm_pos_y"]]
    for k, (x, y, _) in enumerate(signals().T):
        rows.append(cells([77 + k / 100, 0.05, 9, 9] if np.isnan(x) else [77 + k / 100, 1, x, y]))
    return rows


def eyelink(blocks=((0, N),), step=2, rate=500):
    lines = ["** CONVERTED FROM s01.edf", "** DATE: Thu Mar 10 11:38:16 2022", "MSG\t10 early"]
    for first, last in blocks:
        lines += [f"START\t{1000 + int(step * first)} \tLEFT\tSAMPLES\tEVENTS", "PUPIL\tAREA"]
        lines += [
            f"{kind}\tGAZE\tLEFT\tRATE\t{rate}.00\tTRACKING\tCR" for kind in ("EVENTS", "SAMPLES")
        ]
        for k in range(first, last):
            values = ".\t.\t0.0" if BLINK.start <= k < BLINK.stop else f"{X[k]}\t500.5\t3000.0"
            lines.append(f"{1000 + int(step * k)}\t{values}\t...")
            lines += {
                30: ["INPUT\t1060\t7", "MSG\t1060 größe; 2,5", "INPUT\t1061\t0"],
                120: ["EBLINK L 1200\t1238\t40"] * (step == 2),
            }.get(k, [])
        lines.append(f"END\t{1000 + int(step * last)} \tSAMPLES\tEVENTS\tRES\t45.9\t46.0")
    return "\n".join(lines) + "\n"


def joined(rows, delimiter="\t"):
    return "".join(delimiter.join(row) + "\n" for row in rows)


@pytest.fixture
def read(tmp_path):
    def write_and_read(content, name="gaze.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return mo.read_gaze(path, **options)

    return write_and_read


SAVED = {
    "plain": joined,
    "utf-8 with a mark": lambda rows: joined(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: joined(rows).encode("utf-16"),
    "utf-16 without a mark": lambda rows: joined(rows).encode("utf-16-be"),
    "windows": lambda rows: joined(rows).replace("\n", "\r\n").encode("cp1252"),
    "commas": lambda rows: joined(rows, ", "),
    "semicolons, decimal commas": lambda rows: joined(rows, ";").replace(".", ","),
    "quoted decimal commas": lambda rows: joined(
        [[f'"{cell}"'.replace(".", ",") for cell in row] for row in rows], ","
    ),
    "capitals": lambda rows: joined(rows).upper(),
    "empty rows": lambda rows: "\n" + joined(rows, ";").replace("\n", "\n;;;\n\n"),
    "title": lambda rows: "Study 3, run 1\nsep=\t\n" + joined(rows),
    "trimmed line ends": lambda rows: "\n".join(r.rstrip() for r in joined(rows).splitlines()),
    "gzip": lambda rows: gzip.compress(joined(rows).encode()),
}


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("make", [table, tobii, pupil_core])
def test_tables_read_the_same_however_they_were_saved(read, make, way):
    raw = read(SAVED[way](make()), columns=COLUMNS if make is table else None)
    n_channels = 2 if make is pupil_core else 3
    assert raw.info["sfreq"] == 100
    assert raw.get_channel_types() == ["eyegaze", "eyegaze", "pupil"][:n_channels]
    assert_allclose(raw.get_data(), (signals() * [[1], [1], [1e-3]])[:n_channels])
    assert_allclose(spans_of(raw, "BAD_blink"), [[1.0], [0.2]])
    triggers = [note["onset"] for note in raw.annotations if note["description"].endswith("7")]
    assert_allclose(triggers, [] if make is pupil_core else [0.3, 2.5])


@pytest.mark.parametrize(
    "save",
    [
        str,
        lambda text: text.encode("utf-16"),
        lambda text: text.replace("\n", "\r\n\r\n").encode("cp1252"),
        lambda text: "Session 2\n" + text.lower(),
        lambda text: text.replace("500.5", "500,5"),
    ],
)
def test_eyelink_keeps_triggers_and_messages(read, save):
    raw = read(save(eyelink()))
    assert raw.ch_names == ["xpos_left", "ypos_left", "pupil_left"]
    assert_allclose(raw.get_data()[:2], [signals()[0], signals()[0] * 0 + 500.5])
    assert sorted(raw.annotations.description) == ["7", "BAD_blink", "größe; 2,5"]
    assert_allclose(raw.annotations.onset, [0.06, 0.06, 0.2], atol=1e-6)


@pytest.mark.parametrize("pause", ["between blocks", "inside a block", "at 2000 Hz"])
def test_eyelink_gaps_stay_gaps(read, pause):
    options = {"step": 0.5, "rate": 2000} if pause == "at 2000 Hz" else {}
    text = eyelink([(0, 200), (300, N)], **options)
    if pause == "inside a block":
        text = text[: text.index("END")] + text[text.index("1600\t") :]
    raw, expected = read(text), signals()[0]
    expected[200:300] = np.nan
    assert_allclose(raw.get_data()[0], expected)
    assert_allclose(np.ravel(spans_of(raw, "gaze_gap")) * raw.info["sfreq"], [200, 100])
    assert {text for text in raw.annotations.description if "BAD" in text} <= {"BAD_blink"}


def test_irregular_stamps_go_onto_a_grid_and_gaps_stay_gaps(read):
    times = np.cumsum(np.random.default_rng(0).uniform(0.002, 0.008, 2000))
    times = times[(times < 4) | (times > 4.3)]
    rows = [["t_s", "x"]] + [[f"{time:.6f}", f"{100 * time:.4f}"] for time in times]
    raw = read(joined(rows), columns={"time": "t_s", "x": "x"})
    x, clock = raw.get_data()[0], raw.times + times[0]
    assert raw.info["sfreq"] == pytest.approx(200, rel=0.03)
    assert np.isnan(x[(clock > 4.01) & (clock < 4.29)]).all()
    outside = (clock < 3.98) | (clock > 4.32) & (clock < times[-1])
    assert_allclose(x[outside], 100 * clock[outside], atol=1e-3)
    assert raw.annotations.description.tolist() == ["gaze_gap"]


@pytest.mark.parametrize("sfreq", [30, 59.99, 120, 300, 600, 1200])
def test_stamps_rounded_to_milliseconds_give_the_true_rate(read, sfreq):
    rows = [["t (ms)", "x"]] + [[str(round(1000 * k / sfreq)), str(k)] for k in range(6000)]
    raw = read(joined(rows), columns={"time": "t", "x": "x"})
    position = raw.get_data()[0]
    assert_allclose(position / sfreq, raw.times, atol=0.0011)
    assert raw.info["sfreq"] == pytest.approx(min(sfreq, 1000), rel=2e-4)


@pytest.mark.parametrize(
    ("title", "size"), [("t [s]", 1), ("t_ms", 1e3), ("T (µs)", 1e6), ("t [ns]", 1e9), ("t", 1)]
)
def test_the_unit_of_time_comes_from_the_header(read, title, size):
    rows = [[title, "x"]] + [[f"{k / 250 * size:.3f}", "1"] for k in range(100)]
    raw = read(joined(rows).encode("cp1252"), columns={"time": title, "x": "x"})
    assert raw.info["sfreq"] == 250


def test_an_unnamed_unit_of_time_is_asked_for(read):
    text = joined(table()).replace(" [ms]", "")
    with pytest.raises(ValueError, match="time_unit=.*suggests 'ms'"):
        read(text, columns=COLUMNS)
    assert read(text, columns=COLUMNS, time_unit="ms").info["sfreq"] == 100
    headless = read(joined(table()[1:]), columns={"time": 0, "x": 2}, time_unit="ms")
    assert_allclose(headless.get_data(), signals()[:1])


def test_a_code_page_can_be_named(read):
    rows = [["t [s]", "x", "note"], ["0", "1", "старт"], ["0.01", "1", ""], ["0.02", "1", ""]]
    columns = {"time": "t", "x": "x", "message": "note"}
    raw = read(joined(rows).encode("cp1251"), columns=columns, encoding="cp1251")
    assert raw.annotations.description.tolist() == ["старт"]


def edited(rows, row, column, value):
    rows[row][column] = value
    return joined(rows)


REFUSED = {
    "empty": lambda: "",
    "not a gaze file": lambda: "name,age\nAda,36\n",
    "binary": lambda: bytes(range(256)) * 20,
    "edf2asc": lambda: b"SR_RESEARCH_1000FILE\n" + bytes(100),
    "spreadsheet": lambda: b"PK\x03\x04" + bytes(100),
    "longer than the limit": lambda: gzip.compress(b"1" * 3_000_000),
    "compressed file is cut short": lambda: gzip.compress(joined(tobii()).encode())[:-200],
    "cut short, or is not utf-16": lambda: joined(tobii()).encode("utf-16")[:-1],
    "line 405: only 5 of 9 cells.*cut short": lambda: joined(tobii())[:-28],
    "cut short inside the number": lambda: joined(pupil_core())[:-3],
    "no samples": lambda: joined(tobii()[:1]),
    "header is repeated.*several recordings": lambda: joined(tobii() * 2),
    "several recordings.*'bo'": lambda: edited(tobii(), 300, 8, "Bo"),
    "goes back.*several recordings": lambda: joined(pupil_core() + pupil_core()[1:]),
    "limit on the duration": lambda: edited(pupil_core(), N, 0, "1e300"),
    "limit of 100 times": lambda: edited(pupil_core(), N, 0, "200000.0"),
    "line 9: '#DIV/0!'.*not a number": lambda: edited(pupil_core(), 8, 2, "#DIV/0!"),
    "line 9: '#REF!'": lambda: edited(pupil_core(), 8, 0, "#REF!"),
    "line 9: '1,024'.*ambiguous": lambda: edited(pupil_core(), 8, 2, "1,024"),
    "Decimal commas need quotes": lambda: joined(pupil_core(), ",").replace(".", ","),
    "share a time stamp": lambda: joined(
        pupil_core()[:1] + [[row[0][:4], *row[1:]] for row in pupil_core()[1:]]
    ),
    "no END line.*cut short": lambda: eyelink()[: eyelink().index("1500\t")],
    "3 of 5 values.*cut short": lambda: eyelink()[: eyelink().index("1500\t") + 14],
    "second header.*several recordings": lambda: eyelink() * 2,
    "holds no samples": lambda: eyelink([(0, 0)]),
    "span 2.778e.05 hours": lambda: eyelink().replace("1798\t", "999999999999\t"),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_bad_files_are_refused_with_the_cause(read, cause):
    with pytest.raises(ValueError, match=cause):
        read(REFUSED[cause]())


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"columns": ["time", "gx"]}, TypeError, "must map roles"),
        ({"columns": {"time": "time", "gx": "x"}}, ValueError, "unknown role 'gx'"),
        ({"columns": {"x": "gx"}}, ValueError, "needs 'time'"),
        ({"columns": {"time": "time", "x": "gz"}}, ValueError, "named 'gz'.*columns are.*'gx'"),
        ({"columns": COLUMNS, "time_unit": "h"}, ValueError, "time_unit='h'"),
        ({"columns": COLUMNS, "time_unit": "s"}, ValueError, "0.1 samples a second"),
        ({"encoding": "klingon"}, ValueError, "encoding='klingon'"),
    ],
)
def test_bad_options_are_refused(read, options, error, message):
    with pytest.raises(error, match=message):
        read(joined(table()), **options)


def test_a_pupil_core_folder_gives_pupils_and_annotations(tmp_path):
    (tmp_path / "gaze_positions.csv").write_text(joined(pupil_core(), ","))
    (tmp_path / "annotations.csv").write_text("index,timestamp,label,duration\n3,77.5,go,0.0\n")
    rows = [["pupil_timestamp", "eye_id", "confidence", "norm_pos_x", "diameter", "method"]]
    for time, confidence, *_ in pupil_core()[1:]:
        rows += [
            [time, "0", confidence, "0.5", d, m] for d, m in (("40", "2d c++"), ("41", "pye3d"))
        ]
    (tmp_path / "pupil_positions.csv").write_text(joined(rows, ","))
    raw = mo.read_gaze(tmp_path)
    assert_allclose(raw.get_data("pupil_right")[0], signals()[0] * 0 + 40)
    assert_allclose(spans_of(raw, "go")[0], [0.5])
    with pytest.raises(ValueError, match="Pass gaze_positions.csv"):
        mo.read_gaze(tmp_path / "pupil_positions.csv")


def test_bids_files_with_inherited_sidecars_and_events(tmp_path):
    folder = tmp_path / "sub-01" / "eeg"
    folder.mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    shared = {
        "physio": {
            "SamplingFrequency": 100,
            "Columns": ["timestamp", "x_coordinate", "y_coordinate", "pupil_size"],
            "x_coordinate": {"Units": "deg"},
        },
        "physioevents": {
            "Columns": ["onset", "duration", "trial_type", "message"],
            "OnsetSource": "timestamp",
        },
    }
    contents = {
        "physio": joined([[row[0], *(c or "n/a" for c in row[2:])] for row in table()[1:]]),
        "physioevents": "5300\tn/a\tn/a\tgo\n6000\t0.2\tblink\tn/a\n",
    }
    for suffix in shared:
        (tmp_path / f"task-a_{suffix}.json").write_text(json.dumps(shared[suffix], indent=1))
        for label, eye in (("eye1", "left"), ("eye2", "right")):
            stem = folder / f"sub-01_task-a_recording-{label}_{suffix}"
            stem.with_suffix(".json").write_text(json.dumps({"RecordedEye": eye}))
            stem.with_suffix(".tsv.gz").write_bytes(gzip.compress(contents[suffix].encode()))
    path = folder / "sub-01_task-a_recording-eye1_physio.tsv.gz"
    raw = mo.read_gaze(path)
    assert_allclose(raw.get_data(["xpos_left", "xpos_right"]), np.radians(signals()[[0, 0]]))
    assert raw.annotations.description.tolist() == ["go", "BAD_blink", "BAD_blink"]
    assert_allclose(raw.annotations.onset, [0.3, 1, 1])
    (tmp_path / "task-a_physio.json").unlink()
    with pytest.raises(ValueError, match="Columns"):
        mo.read_gaze(path)


@pytest.mark.filterwarnings("ignore:The inplace keyword:DeprecationWarning")
def test_what_mne_bids_writes_reads_back(read, tmp_path):
    mne_bids = pytest.importorskip("mne_bids", minversion="0.20")  # writes eye tracking
    (tmp_path / "s01.asc").write_text(eyelink(), encoding="ascii", errors="replace")
    written = mne.io.read_raw_eyelink(tmp_path / "s01.asc")
    calibration = mne.preprocessing.eyetracking.Calibration(
        onset=0, model="HV3", eye="left", avg_error=0, max_error=0, screen_distance=0.6,
        positions=np.ones((3, 2)), offsets=np.ones(3), gaze=np.ones((3, 2)),
        screen_size=[0.5, 0.3], screen_resolution=[1920, 1080],
    )  # fmt: skip
    calibration["screen_origin"] = ["top", "left"]
    where = mne_bids.BIDSPath(subject="01", task="a", datatype="beh", root=tmp_path / "bids")
    where.update(recording="eye1", suffix="physio", extension=".tsv.gz")
    mne_bids.write_raw_bids(
        written, where, allow_preload=True, eyetrack_calibration=calibration, verbose="error"
    )
    raw = mo.read_gaze(where)
    assert_allclose(raw.get_data("eyegaze"), written.get_data("eyegaze"))
    assert_allclose(spans_of(raw, "BAD_blink"), [[0.2], [0.04]])


@pytest.mark.filterwarnings("ignore:The inplace keyword:DeprecationWarning")
def test_the_real_eyelink_file_is_as_mne_reads_it(data_dir):
    path = data_dir / "eye_trackers" / "eyelink.asc"
    raw, peer = mo.read_gaze(path), mne.io.read_raw_eyelink(path)
    assert_array_equal(raw.get_data(), peer.get_data())
    assert_allclose(spans_of(raw, "BAD_blink"), spans_of(peer, "BAD_blink"), atol=1e-6)
    assert_allclose(spans_of(raw, "110")[0], [(5511326 - 5511179) / 1000], atol=1e-6)


def test_the_real_tobii_blinks_are_where_the_lids_close(data_dir):
    raw = mo.read_gaze(data_dir / "eye_trackers" / "tobii_long_blinks.tsv")
    assert raw.info["sfreq"] == 120
    assert raw.get_data("pupil_left")[0, 0] == pytest.approx(2.514e-3)
    openness, inside = raw.get_data("openness_left")[0], np.zeros(raw.n_times, bool)
    for onset, duration in zip(*spans_of(raw, "BAD_blink"), strict=True):
        inside |= (raw.times >= onset) & (raw.times < onset + duration)
    assert inside[openness < 2e-3].mean() > 0.99
    assert inside[openness > 6e-3].mean() < 0.01


def test_the_real_pupil_core_blinks_are_the_vendors(data_dir):
    folder = data_dir / "eye_trackers"
    raw = mo.read_gaze(folder / "pupil_core_gaze_positions.csv")
    vendor = np.loadtxt(folder / "pupil_core_blinks.csv", delimiter=",", skiprows=1, usecols=(1, 3))
    start, stop = (vendor - 329367.897894).T
    onset, duration = spans_of(raw, "BAD_blink")
    assert len(onset) == len(start)
    assert ((start <= onset) & (onset + duration <= stop)).all()
