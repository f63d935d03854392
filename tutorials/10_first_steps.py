"""
First steps: clean a real EEG recording
=======================================

One call removes the blinks and eye movements from a recording. This tutorial makes that call,
checks the result by eye and by number, and ends with a report to keep beside the data.

The data are two minutes of 64-channel EEG from PhysioNet's motor imagery set (Schalk et al., 2004),
which MNE downloads on first use.
"""

# %%
# Load the recording
# ------------------
# It is used as it comes: unfiltered, with no EOG channel, no montage, and names such as ``Fp1.``.

import tempfile
from pathlib import Path

import mne

import mne_ocular as mo

mne.set_log_level("WARNING")

(path,) = mne.datasets.eegbci.load_data(1, [3], update_path=False)
raw = mne.io.read_raw_edf(path, preload=True)

# %%
# Clean it
# --------
# The result is a copy with the same reference, band and annotations. ``raw`` stays as it was.

clean = mo.remove_ocular(raw)

# %%
# Look at the traces first. The two versions should differ where the eyes move, most of all on the
# forehead. Smaller differences between the events are expected, because small eye movements are
# removed too.

fig = mo.plot_traces(raw, clean)

# %%
# Is anything left?
# -----------------
# A residual too small to see in one blink shows in the average of all of them.

fig = mo.plot_blink_average(raw, clean)

# %%
# Was it only the eyes?
# ---------------------
# The removed signal should be largest at the front of the head. The electrode positions come from
# the channel names.

fig = mo.plot_removed(raw, clean)

# %%
# Most ocular power lies below 10 Hz. Above that, the spectrum should change little.

fig = mo.plot_spectra(raw, clean)

# %%
# In numbers
# ----------
# :func:`~mne_ocular.evaluate` measures both sides: how much eye activity was removed, and how much
# the rest has changed. Its verdict is ``"good"``, ``"check"`` or ``"bad"``.

quality = mo.evaluate(raw, clean)
print(f"Verdict: {quality.verdict}")
print(f"Left of the average blink: {quality['eeg']['blink_left_pct']:.0f}%")
print(f"Change to quiet spans: {quality['eeg']['quiet_change_pct']:.0f}%")
quality

# %%
# Keep a report
# -------------
# The report holds all of the above, a verdict with any warnings, and a methods paragraph for a
# paper. Here it goes to a temporary folder: give a path of your own to keep it.

report = mne.Report(title="Subject 1, run 3")
mo.add_to_report(report, raw, clean)
with tempfile.TemporaryDirectory() as folder:
    report.save(Path(folder, "report.html"), open_browser=False)

# %%
# From here, ``clean`` goes into any MNE pipeline. :doc:`30_evoked` continues with evoked responses,
# and :doc:`/choosing` explains when another method is better.
