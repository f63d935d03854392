"""
Evoked responses: could my effect be the eyes?
==============================================

Eye movements that follow the stimulus survive averaging, and look like an effect. This tutorial
adds such a confound, finds it with :func:`~mne_ocular.check_conditions`, and measures how much
of it is left after cleaning.

The data are simulated, so that the true response is known: six minutes of an auditory oddball task,
in which rare targets evoke a P300.
"""

# %%
# The recording
# -------------
# ``truth`` is the same recording without the eyes. So far, the blinks and saccades in ``raw`` fall
# at random times.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_ocular as mo

mne.set_log_level("WARNING")

sfreq = 200
raw, truth = mo.simulate_recording("eeg", duration=360, sfreq=sfreq)
events = mne.find_events(raw)

# %%
# Add a confound
# --------------
# After each target, our subject now looks slightly to the right, towards the response button. The
# topography of this movement comes from a second simulation, which has saccades but no blinks.

moving, still = mo.simulate_recording("eeg", sfreq=sfreq, blink_rate=0)
eyes = moving.get_data() - still.get_data()
eog = eyes[[moving.ch_names.index(name) for name in ("HEOG", "VEOG")]]
one_degree = 12e-6 * np.linalg.lstsq(eog.T, eyes.T)[0][0]  # a degree is 12 µV in the HEOG

degrees = np.zeros(raw.n_times)
for sample in events[events[:, 2] == 2, 0]:
    degrees[sample + round(0.25 * sfreq) : sample + round(0.7 * sfreq)] = 2
raw = mne.io.RawArray(raw.get_data() + np.outer(one_degree, degrees), raw.info)

for recording in (raw, truth):
    recording.filter(0.1, 30, picks=["eeg", "eog"])

# %%
# Fit on the continuous data, and clean the epochs
# ------------------------------------------------
# The Raw has whole blinks, and clean data between them, which short epochs may lack. The baseline
# is applied again after cleaning.

options = {"event_id": {"standard": 1, "target": 2}, "tmin": -0.2, "tmax": 0.8, "preload": True}
epochs = mne.Epochs(raw, events, **options)

model = mo.fit_ocular(raw)
clean = model.apply(epochs)
print(model)

# %%
# Check the conditions
# --------------------
# One permutation test compares the conditions in blinks, saccades and the eyes' signals, at all
# times. Blinks and saccades are best found in the Raw, where no epoch's edge cuts them.

check = mo.check_conditions(epochs, clean, events=mo.annotate_ocular(raw))
print(check)

# %%
# Look for the added movement in the third row: the horizontal source and F7 − F8, each before and
# after cleaning. With many epochs even a small residual is significant, so read its size as well
# as its p-value. The maps below show the difference between the conditions.

fig = check.plot()

# %%
# The table describes each condition. The standardised measurement error (``sme_before`` and
# ``sme_after``) is the standard error of the mean amplitude: lower is more precise.

print(check.to_data_frame().round(2).T)

# %%
# What happens to the effect
# --------------------------
# Here we can also compare with the truth. The gaze shift adds a false effect with opposite signs at
# F7 and F8. The P300 is real, and should be kept.

versions = {"No eyes": mne.Epochs(truth, events, **options), "Before": epochs, "After": clean}
effects = {
    label: mne.combine_evoked([each["target"].average(), each["standard"].average()], [1, -1])
    for label, each in versions.items()
}

fig, axes = plt.subplots(1, 3, figsize=(9, 3.4), sharey=True, layout="constrained")
styles = [("0.8", 5), ("#E8853D", 1.2), ("#16405F", 1.2)]
for ax, name in zip(axes, ["F7", "F8", "Pz"], strict=True):
    for (label, effect), (colour, width) in zip(effects.items(), styles, strict=True):
        ax.plot(effect.times, 1e6 * effect.get_data(name)[0], colour, lw=width, label=label)
    ax.set(title=name, xlabel="Time (s)")
axes[0].set_ylabel("Target − standard (µV)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
plt.show()

for label, effect in effects.items():
    f7, f8 = 1e6 * effect.get_data(["F7", "F8"], tmin=0.3, tmax=0.65).mean(axis=1)
    p300 = 1e6 * effect.get_data("Pz", tmin=0.25, tmax=0.4).mean()
    print(f"{label}: F8 − F7 {f8 - f7:.1f} µV, P300 at Pz {p300:.1f} µV")

# %%
# Trials saved
# ------------
# Rejection by amplitude drops the trials with blinks, but a small gaze shift passes it. Cleaning
# first keeps more trials.

for label in ("Before", "After"):
    kept = versions[label].copy().drop_bad({"eeg": 120e-6})
    print(f"{label} cleaning: {len(kept)} of {len(epochs)} trials span less than 120 µV")

# %%
# Keep the check
# --------------
# ``report.save("report.html")`` would write the conclusion, the figure and both tables.

report = check.add_to_report(mne.Report(title="Oddball task"))

# %%
# Cleaning removes the eyes' own field, but not the brain's response to an eye movement. Nor can it
# bring back a stimulus that was missed behind closed lids. If the conditions differ before
# cleaning, say so when you report the effect. :doc:`/confounds` has the details of the test.
