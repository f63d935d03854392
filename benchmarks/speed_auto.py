"""The default method's speed and memory, beside MNE's ICA, ICLabel and a plain filter."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np
from common import Row, best_time
from public_cases import SUBJECTS, in_layout, recording

import mne_ocular as mo

N_COMPONENTS = 20


def peak_memory(function: Callable[[], object]) -> int:
    """Return the most bytes that a call held at once."""
    tracemalloc.start()
    function()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def with_mne_ica(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Clean with FastICA and ``find_bads_eog``."""
    ica = mne.preprocessing.ICA(N_COMPONENTS, rng=0).fit(raw)
    ica.exclude, _ = ica.find_bads_eog(raw, None if "eog" in raw else ["Fp1", "Fp2"])
    return ica.apply(raw.copy())


def with_iclabel(raw: mne.io.BaseRaw) -> mne.io.BaseRaw:
    """Clean with extended Infomax and ICLabel."""
    from mne_icalabel import label_components

    infomax = {"ortho": False, "extended": True}
    ica = mne.preprocessing.ICA(N_COMPONENTS, method="picard", fit_params=infomax, rng=0).fit(raw)
    labels = label_components(raw, ica, "iclabel")["labels"]
    return ica.apply(raw.copy(), exclude=np.flatnonzero(np.array(labels) == "eye blink"))


def beside_peers() -> Iterator[Row]:
    """Yield the peers' total time over ours, on real EEG and on simulated MEG."""
    eeg = [in_layout(recording(subject), "64 EEG") for subject in SUBJECTS[:4]]
    meg = mo.simulate_recording("meg306", duration=180, sfreq=250)[0].filter(1, None)
    for label, cases, peers in [
        ("64 EEG channels", eeg, [with_mne_ica, with_iclabel]),
        ("306 MEG channels", [meg], [with_mne_ica]),
    ]:
        ours = sum(best_time(partial(mo.remove_ocular, raw)) for raw in cases)
        for peer in peers:
            theirs = sum(best_time(partial(peer, raw), 1) for raw in cases)
            yield Row(f"{peer.__name__} / auto, time on {label}", theirs / ours)


def on_long_meg() -> Iterator[Row]:
    """Yield time and memory on 10 minutes of 306 simulated channels at 1 kHz."""
    raw = mo.simulate_recording("meg306", duration=600)[0]
    size = 8 * len(raw.ch_names) * raw.n_times
    filtering = best_time(lambda: raw.copy().filter(1, 40), 2)
    cleaning = best_time(partial(mo.remove_ocular, raw))
    short = best_time(partial(mo.remove_ocular, raw.copy().crop(0, 60)))
    yield Row("auto / filter(1, 40), time on 306 channels, 10 min", cleaning / filtering, "<= 0.7")
    threads = best_time(partial(mo.remove_ocular, raw, n_jobs=2))
    yield Row("auto, time with n_jobs=1 / n_jobs=2", cleaning / threads, ">= 1.5")
    yield Row("raw.copy() / filter(1, 40), the limit", best_time(raw.copy) / filtering)
    yield Row("auto, time for 10 min / time for 1 min", cleaning / short, "<= 12")
    copied = peak_memory(partial(mo.remove_ocular, raw))
    yield Row("auto, peak memory / data", copied / size, "<= 1.3")
    with TemporaryDirectory() as folder:
        raw.save(Path(folder, "long_raw.fif"))
        fitted = peak_memory(partial(mo.fit_ocular, mne.io.read_raw(Path(folder, "long_raw.fif"))))
    yield Row("fit_ocular, not preloaded, peak memory / data", fitted / size, "< 0.25")
    in_place = peak_memory(partial(mo.remove_ocular, raw, copy=False))
    yield Row("auto with copy=False, peak memory / data", in_place / size, "<= 0.3")


def rows() -> Iterator[Row]:
    """Yield every ratio."""
    yield from on_long_meg()
    yield from beside_peers()
