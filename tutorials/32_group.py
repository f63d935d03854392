"""
A group: evidence for a paper
=============================

A reviewer asks whether your group's effect is the eyes. This tutorial goes from the files of eight
people to a methods paragraph, a test across people, and a figure that answers the question.

The recordings are real, from PhysioNet's motor imagery set (Schalk et al., 2004), which MNE
downloads on first use. A cue on the left or the right of the screen tells which fist to move. Most
people look at it.
"""

# %%
# Clean each person
# -----------------
# To be quick, we take one run of each, with 15 cues. Runs 7 and 11 have the same task, and would
# narrow the intervals below.

import textwrap

import mne

import mne_ocular as mo

mne.set_log_level("ERROR")

qualities, before, after = {}, [], []
for subject in (1, 2, 3, 4, 5, 7, 9, 12):
    (path,) = mne.datasets.eegbci.load_data(subject, [3], update_path=False)
    raw = mne.io.read_raw_edf(path, preload=True)
    mne.datasets.eegbci.standardize(raw)
    raw.annotations.rename({"T1": "left", "T2": "right"})
    raw.filter(0.1, 30).set_eeg_reference()

    clean = mo.remove_ocular(raw)
    qualities[f"S{subject:03}"] = mo.evaluate(raw, clean)
    for data, group in ((raw, before), (clean, after)):
        group.append(mne.Epochs(data, event_id=["left", "right"], tmax=1, preload=True))

# %%
# Did the cleaning work in everyone?
# ----------------------------------
# Look at this before you look at your effect. Anyone who stands out is named with the reason, and
# their own report (:func:`~mne_ocular.add_to_report`) shows what happened.

study = mo.summarize(qualities)
print(study.outliers)
study.to_data_frame()[["verdict", "n_blinks", "n_maps", "eyes_left_pct", "blink_left_pct"]].round()

# %%
# The methods paragraph
# ---------------------
# ``study.references`` has the works that it cites. If you exclude anyone, summarise the rest again.

print(textwrap.fill(study.methods, 88))

# %%
# Do the conditions differ in the eyes?
# -------------------------------------
# With lists, :func:`~mne_ocular.check_conditions` tests each person's signed difference across
# people, in the window of your effect.

check = mo.check_conditions(before, after, conditions=["left", "right"], tmin=0.3, tmax=0.8)
print(check)

# %%
# Both cues are followed by a saccade, in opposite directions: see the top row. The gaze is
# then held, which shows in F7 − F8. For what is left after cleaning, report the confidence
# interval: a result that is not significant does not show that nothing is left.

fig = check.plot()

# %%
# Your own effect
# ---------------
# A movement of one hand makes the opposite hemisphere more negative, so the effect of interest is
# C3 − C4. A look to the cue has the same sign there, and part of the uncleaned effect is the eyes.

motor = {"C3": 1, "C4": -1}
check.effect(motor).round(1)

# %%
# If the cleaned effect were still the eyes, it would be larger in people from whom more was
# removed, and would vanish where nothing had to be removed. The figure gives the slope, and the
# effect at no eye movement. With eight people and 15 cues each, expect wide intervals.
# :ref:`own-effect` says what this regression can and cannot show.

fig = check.plot_effect(motor)

# %%
# For a supplement, put both in one report:
#
# .. code-block:: python
#
#    report = study.add_to_report(mne.Report(title="Ocular artifacts"))
#    check.add_to_report(report, weights=motor).save("supplement.html")
