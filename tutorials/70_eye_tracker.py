"""
Using an eye tracker
====================

An eye tracker knows when the eyes closed, but it has its own clock. This tutorial reads a
tracker's file, puts it on the EEG's clock, and uses it to gate the filter bank of Orhan and Mathan
(2015).

Both the EEG and the tracker are simulated, so that the right answer is known.
"""

# %%
# Two devices
# -----------
# The EEG has four channels, no EOG, and a trigger for each stimulus.

from pathlib import Path
from tempfile import TemporaryDirectory

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_ocular as mo

mne.set_log_level("WARNING")

names = ["Fp1", "Fp2", "Fz", "Cz"]
raw, truth = mo.simulate_recording("eeg", montage=names, eog=False, duration=300, saccade_rate=0)

# %%
# The tracker started 12.3 s earlier. It claims 60 samples a second and takes 59.99, it writes 1 for
# every trigger, and it misses one trigger in ten. It loses the pupil in every blink.

rng = np.random.default_rng(0)
n_samples = 320 * 60
eeg_time = np.arange(n_samples) / 59.99 - 12.3
table = pd.DataFrame(
    {
        "Time [ms]": np.arange(n_samples) * 1000 / 60,
        "Gaze X [px]": rng.normal(960, 2, n_samples),
        "Gaze Y [px]": rng.normal(540, 2, n_samples),
        "Pupil [mm]": 3.5 + 0.2 * np.sin(eeg_time) + rng.normal(0, 0.01, n_samples),
    }
)
blinks = truth.annotations[truth.annotations.description == "blink"]
for middle in blinks.onset + 0.4 * blinks.duration:
    table.iloc[np.abs(eeg_time - middle) < 0.07, 1:] = np.nan

triggers = mne.find_events(raw)[:, 0] / raw.info["sfreq"]
triggers = triggers[rng.random(len(triggers)) > 0.1]
table["Port"] = 0
table.loc[np.rint((triggers + 12.3) * 59.99).astype(int), "Port"] = 1

# %%
# Read the tracker's file
# -----------------------
# Files of EyeLink, Tobii Pro Lab, Pupil Core and BIDS need only ``mo.read_gaze(path)``. For any
# other table, name the columns. The delimiter, the decimal mark and the encoding are found, and
# the units are taken from the header.

columns = {"time": "Time", "x": "Gaze X", "y": "Gaze Y", "pupil": "Pupil", "trigger": "Port"}
with TemporaryDirectory() as folder:
    path = Path(folder, "gaze.csv")
    table.to_csv(path, sep=";", decimal=",", encoding="utf-16", index=False)
    gaze = mo.read_gaze(path, columns=columns)

print(gaze.ch_names, gaze.annotations)

# %%
# Put it on the EEG's clock
# -------------------------
# The triggers are paired by their intervals, so the labels need not agree. A match that could be
# wrong raises an error.

aligned, fit = mo.align_recordings(raw, gaze, return_fit=True)
print(fit)
fig = fit.plot()

# %%
# The true drift is -167 ppm, or 50 ms over these five minutes. The residuals fill a band of one
# sample of the tracker, 17 ms, which is as well as it can time a single trigger. The fit averages
# over them. Without shared triggers the blinks are matched, less exactly:

_, by_blinks = mo.align_recordings(raw, gaze, match="blinks", return_fit=True)
print(f"Offset: {fit.offset[0]:.3f} s by triggers, {by_blinks.offset[0]:.3f} s by blinks")

# %%
# Clean
# -----
# Every method now takes the blinks from the gaze channels. The filter bank works on each channel
# alone, and changes nothing outside the blinks.

clean = mo.remove_filter_bank(aligned)

start = blinks.onset[3] - 1.5
window = {"tmin": start, "tmax": start + 6}
pupil, times = aligned.get_data("pupil", return_times=True, **window)
fig, (above, below) = plt.subplots(2, sharex=True, height_ratios=[1, 3], layout="constrained")
above.plot(times, 1e3 * pupil[0], color="0.3")
above.set_ylabel("Pupil (mm)")
below.plot(times, aligned.get_data("Fp1", units="uV", **window)[0], "C1", label="Before")
below.plot(times, clean.get_data("Fp1", units="uV", **window)[0], "C0", label="After")
below.set(xlabel="Time (s)", ylabel="Fp1 (µV)")
below.legend()
plt.show()

# %%
# The filter bank drops whole bands during a blink, with the brain activity in them, and the log can
# warn of that.
#
# The blinks are still annotated ``BAD_blink``, so :class:`mne.Epochs` would reject the epochs that
# you have just repaired. Rename them to keep those:

clean.annotations.rename({"BAD_blink": "blink"})
print(clean.annotations.count())

# %%
# ``mne-ocular clean FILE --gaze GAZE`` reads, aligns and cleans from the command line. See
# :doc:`/eye_tracking` for the formats and for pauses, and :doc:`/methods/filter_bank` for the
# gate's options.
