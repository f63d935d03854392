"""
When you disagree with the result
=================================

An automatic method can remove something that you want to keep. Here we look at what it removes, and
then change that in three ways: for one span, for one kind of eye activity, and event by event. The
data are a real 64-channel run from PhysioNet's eegmmidb (Schalk et al., 2004).
"""

# %%
# Look at what is removed
# -----------------------
# A fitted model has one topography, or map, for each kind of eye activity that it found.

import matplotlib.pyplot as plt
import mne

import mne_ocular as mo

mne.set_log_level("warning")
(path,) = mne.datasets.eegbci.load_data(1, 3, update_path=False)
raw = mne.io.read_raw_edf(path, preload=True).crop(0, 90).filter(0.5, 40)
mne.datasets.eegbci.standardize(raw)

model = mo.fit_ocular(raw)
model

# %%

fig = model.plot_maps()

# %%
# As with an ICA, ``get_sources`` gives the time course of each map.

mne.viz.set_browser_backend("matplotlib")
fig = model.get_sources(raw).plot(duration=20, scalings={"misc": 8}, clipping=None)

# %%
# Protect a span
# --------------
# Suppose that you study what happens from 12 to 16 s, and nothing there may change. Annotate the
# span, and name it in ``protect``. It is returned unchanged, and is not used for fitting.


def show(cleaned, channels=("Fp1",)):
    """Plot 20 s of these channels, before and after each cleaning."""
    panels = [(title, name) for title in cleaned for name in channels]
    size = (7, 0.6 + 1.6 * len(panels))
    _, axes = plt.subplots(len(panels), sharex=True, figsize=size, layout="constrained")
    for ax, (title, name) in zip(axes, panels, strict=True):
        shown = {"picks": name, "tmin": 5, "tmax": 25, "units": "uV"}
        before, times = raw.get_data(**shown, return_times=True)
        ax.plot(times, before[0], color="0.7", linewidth=0.8, label="before")
        ax.plot(times, cleaned[title].get_data(**shown)[0], linewidth=0.8, label="after")
        ax.set(title=title, ylabel=f"{name} (µV)")
    axes[0].legend(loc="upper right", ncols=2)
    axes[-1].set_xlabel("Time (s)")


raw.annotations.append(12, 4, "of interest")
default = mo.remove_ocular(raw)
show({"Default": default, "12 to 16 s protected": mo.remove_ocular(raw, protect="of interest")})

# %%
# Keep one kind of eye activity
# -----------------------------
# ``model.exclude`` lists the maps that are removed, as ``ICA.exclude`` does. With only the blinks
# in it, the steps from horizontal eye movements stay at F7. ``model.save`` keeps this choice.

print(model.exclude)
model.exclude = ["blink"]
show({"All maps removed": default, "Only blinks removed": model.apply(raw)}, ["F7"])

# %%
# Decide event by event
# ---------------------
# :func:`~mne_ocular.measure_blinks` lists the blinks. Those with the lowest probability are the
# ones to look at first. To remove only the more certain events, raise ``threshold``.

blinks = mo.measure_blinks(raw)
print(blinks.nsmallest(3, "probability").to_string())

# %%
# :func:`~mne_ocular.review_ocular` opens MNE's browser, with the events as annotations. Press ``a``
# to delete, move or add some, and close the window to get them back. This page cannot wait for your
# edits, and ``verbose="error"`` hides the warning about that.

marks = mo.review_ocular(raw, verbose="error")

# %%
# So we delete the events from 12 to 16 s in code. With ``search=False``, only the spans that are
# still marked are changed. Without it, the method would find the blink at 15 s again.

marks = marks[(marks.onset < 12) | (marks.onset > 16)]
show(
    {
        "events=marks": mo.remove_ocular(raw, events=marks),
        "events=marks, search=False": mo.remove_ocular(raw, events=marks, search=False),
    }
)
plt.show()

# %%
# ``search=False`` also leaves the eye activity between the marks, such as the offset while the gaze
# rests to one side. To keep only a few events, protect them instead. :doc:`/steering` has the
# details, and the same steps for the command line.
