"""
A whole BIDS study
==================

:func:`~mne_ocular.clean_bids` cleans every recording of a study, writes a BIDS derivative, and says
which recordings need a look. This tutorial builds a small study in which one file is damaged,
cleans it, repairs the file, and runs again.

The recordings are real, from PhysioNet's motor imagery set (Schalk et al., 2004), which MNE
downloads on first use. The tutorial needs the extra ``bids``.
"""

# %%
# A study of three people
# -----------------------
# With a study of your own, skip this step.

import tempfile
from pathlib import Path

import mne
import mne_bids

import mne_ocular as mo

mne.set_log_level("ERROR")

folder = tempfile.TemporaryDirectory()
root = Path(folder.name)
sources = {}
for subject in (1, 3, 5):
    (path,) = mne.datasets.eegbci.load_data(subject, [3], update_path=False)
    bids_path = mne_bids.BIDSPath(f"{subject:02}", task="motor", datatype="eeg", root=root)
    sources[subject] = mne_bids.write_raw_bids(mne.io.read_raw_edf(path), bids_path)

# %%
# Say that an electrode of the first person was loose. It is marked in ``channels.tsv``, so it is
# neither used for fitting nor changed. We also truncate the last recording, as a failed copy would.

mne_bids.mark_channels(sources[1], ch_names=["T9.."], status="bad")

whole = sources[5].fpath.read_bytes()
n_bytes = sources[5].fpath.write_bytes(whole[: len(whole) // 2])

# %%
# Clean it
# --------
# From a shell, this is ``mne-ocular bids ROOT``. The damaged file does not stop the others. It
# comes first in the table, ahead of any recording whose report has a warning.

columns = ["subject", "status", "n_blinks", "removed_pct", "changed_pct", "reused"]
table = mo.clean_bids(root)
table[columns]

# %%
print(table["message"][0])

# %%
# Run again
# ---------
# Once the file is restored, the same call cleans only what is missing. That also works after an
# interrupted run, or when more people have been recorded.

n_bytes = sources[5].fpath.write_bytes(whole)
table = mo.clean_bids(root)
table[columns]

# %%
# For a large study, add ``n_jobs=4``, or ``scheduler=`` for a Dask cluster. The output is the same.
#
# What was written
# ----------------
# ``index.html`` shows the table, with a link to each recording's report. The JSON sidecar records
# the method, its options and the versions.

out = root / "derivatives" / "mne-ocular"
for file in sorted(out.glob("*.*")) + sorted(out.glob("sub-01/eeg/*")):
    print(file.relative_to(out).as_posix())

# %%
# Read the derivative
# -------------------
# MNE-BIDS reads it like any study, with the events and the bad channel.

cleaned = sources[1].copy().update(root=out, description="ocular", extension=".vhdr")
clean = mne_bids.read_raw_bids(cleaned).load_data()
print(clean.info["bads"], clean.annotations.count())

raw = mne_bids.read_raw_bids(sources[1]).load_data()
fig = mo.plot_blink_average(raw, clean)

# %%
# :doc:`/studies` has the details. The study here was temporary:

folder.cleanup()
