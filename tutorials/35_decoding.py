"""
Decoding: is the classifier reading the eyes?
=============================================

A classifier uses any difference between the classes, including where the subject looks. This
tutorial puts :class:`~mne_ocular.OcularTransformer` into a scikit-learn pipeline, and compares the
accuracy with and without it.

The data are two runs of PhysioNet's motor movement and imagery set. A target appears on the left or
the right of a screen, and the subject moves that fist, or imagines moving it.
"""

# %%
# The epochs
# ----------

import matplotlib.pyplot as plt
import mne
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import mne_ocular as mo

mne.set_log_level("WARNING")

paths = mne.datasets.eegbci.load_data(1, [3, 4], update_path=False)
runs = [mne.io.read_raw_edf(path, preload=True).filter(0.1, 35) for path in paths]

raw = mne.concatenate_raws([run.copy() for run in runs])
events, _ = mne.events_from_annotations(raw, {"T1": 1, "T2": 2})
epochs = mne.Epochs(raw, events, {"left": 1, "right": 2}, tmin=-0.5, tmax=3, preload=True)
print(epochs)

# %%
# Do the classes differ in eye activity?
# --------------------------------------
# Ask this first. :func:`~mne_ocular.fit_ocular` takes the list of runs, and fits one model on both.
# A target at the side of the screen invites a look, which would show in the horizontal source.

model = mo.fit_ocular(runs)
check = mo.check_conditions(epochs, model.apply(epochs))
print(check)
fig = check.plot()

# %%
# Clean inside the cross-validation
# ---------------------------------
# The model above has seen every epoch. In a pipeline, the transformer is fitted again on each
# training fold, so the test fold has no part in the fit. It comes first, because it needs the
# channels as they were recorded, with their low frequencies.
#
# One classifier reads the amplitudes soon after the target appears, when the eyes are likely to
# move. The other reads the power of the motor rhythms, with common spatial patterns (CSP).

X, y = epochs.get_data(), epochs.events[:, 2]
early = (epochs.times > 0.2) & (epochs.times < 0.7)
decoders = {
    "Mean amplitudes": [
        FunctionTransformer(lambda data: data[..., early].mean(axis=2)),
        LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto"),
    ],
    "CSP, 8 to 30 Hz": [
        mne.decoding.FilterEstimator(epochs.info, 8, 30),
        mne.decoding.CSP(4, reg=0.01),
        LinearDiscriminantAnalysis(),
    ],
}
cleaning = {"Not cleaned": "passthrough", "Cleaned": mo.OcularTransformer(epochs.info)}
folds = StratifiedKFold(5, shuffle=True, random_state=0)

accuracy = {label: [] for label in cleaning}
for name, steps in decoders.items():
    for label, first in cleaning.items():
        scores = 100 * cross_val_score(make_pipeline(first, *steps), X, y, cv=folds)
        accuracy[label].append(scores.mean())
        print(f"{name}, {label.lower()}: {scores.mean():.0f}% (SD over folds {scores.std():.0f})")

# %%

fig, ax = plt.subplots(figsize=(6, 3.4), layout="constrained")
for shift, colour, label in zip([-0.2, 0.2], ["#E8853D", "#16405F"], accuracy, strict=True):
    ax.bar([shift, 1 + shift], accuracy[label], 0.38, color=colour, label=label)
ax.axhline(50, color="0.5", ls="--", label="Chance")
ax.set(xticks=[0, 1], xticklabels=list(decoders), ylabel="Accuracy (%)", ylim=(0, 100))
fig.legend(loc="outside upper center", ncols=3, frameon=False)
plt.show()

# %%
# How to read this
# ----------------
# If the accuracy falls after cleaning, the classifier was probably using the eyes. If it stays,
# that does not prove the opposite: a classifier can use a small residual, so look at the check
# above as well. With as few epochs as here, a difference of several points can be chance.
