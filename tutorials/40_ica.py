"""
ICA, and choosing its components
================================

ICA splits a recording into components, and a few of these are ocular. Here one call fits the ICA
and chooses those components. We then inspect it with MNE's own plots, and compare several rules for
choosing. The data are a real 64-channel run from PhysioNet's eegmmidb (Schalk et al.,
2004), which has no EOG.
"""

# %%
# Fit, and look
# -------------
# The fit uses a filtered internal copy, so ``raw`` needs no preparation. We filter it here only to
# make the plots easier to read, and ask for 20 components to keep this short.

import matplotlib.pyplot as plt
import mne

import mne_ocular as mo

mne.set_log_level("warning")
(path,) = mne.datasets.eegbci.load_data(1, 3, update_path=False)
raw = mne.io.read_raw_edf(path, preload=True).crop(0, 90).filter(1, None)
mne.datasets.eegbci.standardize(raw)

model = mo.fit_ocular(raw, method="ica", n_components=20, verbose="info")
print(model)

# %%
# The log says which rule was chosen, and why. ``model.ica_`` is an ordinary
# :class:`mne.preprocessing.ICA` with the ocular components in its ``exclude``, so MNE's plots work
# on it. Excluded components have grey titles.

ica = model.ica_
fig = ica.plot_components(range(10))

# %%
# ``model.scores_`` has the evidence for each component. ``score`` is how closely its map matches an
# ocular one. ``event_ratio`` is its power during blinks or saccades, divided by its power between
# them.

print(model.scores_.head(6).round(2).to_string())

# %%
# Other rules
# -----------
# :func:`~mne_ocular.find_ocular_components` scores any fitted ICA, by any rule, and changes
# nothing. The rules look at different things: the time course (``"eog"``, here with frontal
# channels as the EOG), the map (``"eyecatch"``), or both.

rules = ["eog", "eyecatch", "nine_measures", "iclabel"]
fig, axes = plt.subplots(len(rules), sharex=True, figsize=(7, 6), layout="constrained")
for ax, select in zip(axes, rules, strict=True):
    indices, scores = mo.find_ocular_components(ica, raw, select=select)
    colors = ["tab:red" if k in indices else "0.7" for k in range(len(scores))]
    ax.bar(range(len(scores)), abs(scores), color=colors)
    ax.set(ylabel=select, xticks=range(len(scores)))
axes[0].set_title("Each rule's scores, with its choice in red")
axes[-1].set_xlabel("Component")
plt.show()

# %%
# They agree on the blinks, and may differ on weaker components. To see why, ask for the table.
# These are the nine measures of Ghandeharion and Erfanian (2006). A component gets a mark for each
# in which it comes first or second, and is classified as ocular from four marks on. Its power must
# also rise during ocular events, because an electrode pop gets marks for kurtosis too.

*_, table = mo.find_ocular_components(ica, raw, select="nine_measures", return_table=True)
print(table.head(4).round(2).T.to_string())

# %%
# What is removed between blinks
# ------------------------------
# A component is removed at all times and frequencies, with any brain activity in it. The default
# method, ``"auto"``, weights its correction by frequency band and over time. Compare what the two
# remove from Fp1 between the blinks.

shown = {"picks": "Fp1", "tmin": 8, "tmax": 20, "units": "uV"}
before, times = raw.get_data(**shown, return_times=True)
cleaned = {"ica": model.apply(raw), "auto": mo.remove_ocular(raw)}
fig, axes = plt.subplots(2, sharex=True, sharey=True, figsize=(7, 4), layout="constrained")
for ax, (name, clean) in zip(axes, cleaned.items(), strict=True):
    ax.plot(times, before[0], color="0.75", linewidth=0.8, label="recorded")
    ax.plot(times, (before - clean.get_data(**shown))[0], linewidth=0.8, label="removed")
    ax.set(title=name, ylabel="Fp1 (µV)")
axes[0].legend(loc="upper left")
axes[1].set_xlabel("Time (s)")
plt.show()

# %%
# If you have an ICA already, ``mo.remove_ica(raw, ica=ica)`` uses it and leaves it unchanged.
# :doc:`/methods/ica` describes every rule and option.
