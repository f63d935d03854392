"""
Headbands and single channels
=============================

A headband has a few electrodes, no EOG, and software that saves a table of microvolts. This
tutorial loads such a table, cleans it, and then goes down to one channel.

The headband is simulated, so that the right answer is known. The single channel at the end is real:
it is from PhysioNet's motor imagery set (Schalk et al., 2004), which MNE downloads on first use.
"""

# %%
# Read the table
# --------------
# We first write a file like a headband's export: time stamps, and four columns of microvolts with a
# large offset.

from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_ocular as mo

mne.set_log_level("WARNING")

names = ["TP9", "AF7", "AF8", "TP10"]
dirty, truth = mo.simulate_recording("eeg", montage=names, eog=False, sfreq=256, duration=90)
offset = 800e-6
rows = np.column_stack([dirty.times, 1e6 * (dirty.get_data(names).T + offset)])

folder = TemporaryDirectory()
path = Path(folder.name, "headband.csv")
np.savetxt(path, rows, "%.4f", ",", header=",".join(["Time [s]", *names]), comments="")
print(*path.read_text().splitlines()[:3], sep="\n")

# %%
# :func:`~mne_ocular.read_recording` finds the EEG columns, and takes the sampling rate from the
# time stamps. This table does not state its unit, so we give it. Files of muse-lsl and of the
# OpenBCI GUI need only the path: see :doc:`/reading`.

raw = mo.read_recording(path, unit="uV")
folder.cleanup()
print(raw.ch_names, raw.info["sfreq"])

# %%
# Clean it
# --------
# There is no need to filter, or to remove the offset.

clean = mo.remove_ocular(raw)
fig = mo.plot_traces(raw, clean)

# %%
# The blinks are largest on the forehead here. A headband whose reference is on the forehead shows
# them as negative, and largest behind the ears. The same call handles both.
#
# Which method for four channels?
# -------------------------------
# With so few channels, removing a whole topography also removes much brain activity. Regression
# does that: without an EOG, it subtracts the frontal channels' own signal. Compare how much of the
# blinks each method leaves, and how much brain signal it keeps. The simulated gaze stays to one
# side between saccades, so some change outside the events is correct. The gain against the truth
# takes that into account.

truth = mne.io.RawArray(truth.get_data(names) + offset, raw.info)
comparison = mo.compare(raw, ["auto", "wavelet", "filter_bank", "regression"], truth=truth)
print(comparison)
fig = comparison.plot()

# %%
# One channel
# -----------
# Now a single real electrode above the left eye. One channel has no topography, so eye activity can
# be recognised only by its waveform and frequency.

(path,) = mne.datasets.eegbci.load_data(3, [3], update_path=False)
single = mne.io.read_raw_edf(path).pick(["Fp1."]).load_data()

single_clean = mo.remove_ocular(single)
fig = mo.plot_traces(single, single_clean)

# %%
# Slow brain activity *during* a blink is then removed with the blink, and so is some of it between
# blinks. :func:`~mne_ocular.compare` measures the first loss, by adding a known signal at each
# blink: ``brain_kept_pct`` is how much of that signal is kept.

columns = ["blink_left_pct", "quiet_change_pct", "brain_kept_pct"]
mo.compare(single, ["auto", "wavelet", "filter_bank"]).to_data_frame()[columns].round()

# %%
# If that matters to your analysis, mark the blinks and leave them out. MNE skips annotations that
# begin with ``BAD`` when it makes epochs or spectra.

marks = mo.annotate_ocular(single)
blinks = marks[marks.description == "blink"].rename({"blink": "BAD_blink"})
single.set_annotations(single.annotations + blinks)
print(f"{len(blinks)} blinks cover {blinks.duration.sum() / single.duration:.0%} of the recording")

# %%
# To clean a headband while it is worn, see :doc:`60_live_stream`.
