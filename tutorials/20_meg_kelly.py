"""
Kelly's methods on 306-channel MEG
==================================

Kelly et al. (2011) compared four ways to remove eye activity from MEG, and found wavelet
thresholding the best. Here we repeat that on a **simulated** recording, where the truth is known,
and add a measure that the paper lacks: how much brain signal is kept *during* a blink.
"""

# %%
# Trials with known truth
# -----------------------
# We simulate a Neuromag system with a vertical and a horizontal EOG, keep the gradiometers, and cut
# the recording into trials of 5 s. The truth is the same recording without the eyes.

import matplotlib.pyplot as plt
import mne

import mne_ocular as mo

mne.set_log_level("warning")
raw, truth = mo.simulate_recording("meg306", duration=40, sfreq=250)
epochs, true_epochs = (
    mne.make_fixed_length_epochs(each.pick(["grad", "eog"]), duration=5, preload=True)
    for each in (raw, truth)
)

# %%
# One blink, four ways
# --------------------
# Each method is one call. We look at the first blink, on the channel where the eyes are largest.

methods = ["wavelet", "regression", "pca", "channel_ica"]
eyes = raw.get_data("grad") - truth.get_data("grad")
channel = raw.ch_names[eyes.max(axis=1).argmax()]
blink = truth.annotations.onset[truth.annotations.description == "blink"][0]


def trace(inst):
    """Return the channel in fT/cm, with the trials end to end."""
    return inst.get_data(channel, units="fT/cm").ravel()


near = abs(raw.times - blink - 0.2) < 0.6
fig, axes = plt.subplots(2, 2, sharex=True, sharey=True, figsize=(9, 5), layout="constrained")
for ax, method in zip(axes.flat, methods, strict=True):
    clean = mo.remove_ocular(epochs, method)
    ax.plot(raw.times[near], trace(epochs)[near], color="#E8853D", label="recorded")
    ax.plot(raw.times[near], trace(true_epochs)[near], color="0.7", linewidth=3, label="truth")
    ax.plot(raw.times[near], trace(clean)[near], color="#16405F", linewidth=1, label="cleaned")
    ax.set_title(method)
axes[0, 0].legend(frameon=False)
fig.supxlabel("Time (s)")
fig.supylabel(f"{channel} (fT/cm)")
plt.show()

# %%
# ``wavelet`` leaves the samples around the blink exactly as they were, and flattens the blink
# itself. The others subtract an estimate of the artifact, and keep more of the brain signal. The
# warning above is about that loss with ``wavelet``.
#
# Side by side
# ------------
# :func:`~mne_ocular.compare` measures that over all channels and trials. We add the package's
# default method.

table = mo.compare(epochs, [*methods, "auto"], truth=true_epochs)
print(table)
fig = table.plot()

# %%
# By the paper's two measures, artifacts removed and change to quiet spans, ``wavelet`` is hard to
# beat. But it keeps the least brain signal during blinks. That matters if a response of interest
# can coincide with a blink.
#
# The full table has the paper's other metrics too:

columns = ["removal_pct", "correlation", "euclidean_distance", "total_sd_difference"]
print(table.to_data_frame()[columns])

# %%
# On your own data, leave ``truth`` out. :doc:`/comparing` explains each column, and
# :doc:`/benchmarks/kelly` sets a longer run beside the paper's figures.
