"""
Clean a live stream
===================

A BCI cannot wait for the end of the recording. This tutorial feeds a real recording to an
:class:`~mne_ocular.OnlineCleaner` in chunks of 25 ms, and then cleans it as a Lab Streaming Layer
(LSL) stream. It needs the ``lsl`` extra, but no hardware.
"""

# %%
# Chunk by chunk
# --------------
# The recording is two minutes of unfiltered 64-channel EEG from PhysioNet's motor movement and
# imagery data set (Schalk et al., 2004). It has no EOG channel.

import os
import tempfile
import time
from pathlib import Path
from uuid import uuid4

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_ocular as mo

mne.set_log_level("WARNING")
raw = mne.io.read_raw_edf(mne.datasets.eegbci.load_data(1, 3, update_path=False)[0], preload=True)
mne.datasets.eegbci.standardize(raw)
calibration, live = raw.copy().crop(0, 60), raw.copy().crop(60)

cleaner = mo.OnlineCleaner(live.info, delay=0.1).fit(calibration)
print(cleaner)

# %%
# ``process`` returns as many samples as it gets, delayed by ``latency`` samples. The length of the
# chunks does not change the result.

samples = live.get_data()
chunks = (samples[:, start : start + 4] for start in range(0, live.n_times, 4))
clean = np.hstack([cleaner.process(chunk) for chunk in chunks])

fp1, latency = live.ch_names.index("Fp1"), cleaner.latency


def plot(times, before, after, title):
    _, axes = plt.subplots(figsize=(9, 3), layout="constrained")
    axes.plot(times, 1e6 * before, color="#D55E00", linewidth=0.8, label="raw")
    axes.plot(times, 1e6 * after, color="#0B2545", linewidth=0.8, label="cleaned")
    axes.set(xlabel="Time (s)", ylabel="Fp1 (µV)")
    axes.set_title(title, loc="left")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2, frameon=False)
    return axes


n = round(20 * live.info["sfreq"])
plot(live.times[:n], samples[fp1, :n], clean[fp1, latency : n + latency], "After a calibration")

# %%
# With no delay
# -------------
# ``method="spatial"`` multiplies each sample by one matrix, so it needs no delay. It is always
# active, and therefore also changes the signal between blinks.

instant = mo.OnlineCleaner(live.info, "spatial").fit(calibration)
print(instant)
plot(live.times[:n], samples[fp1, :n], instant.process(samples[:, :n])[fp1], "With no delay")

# %%
# With no calibration
# -------------------
# A cleaner that was not fitted returns the samples unchanged until it has detected clear eye
# activity in the stream. It is refitted as more data arrive.

cold = mo.OnlineCleaner(live.info)
parts, ready = [], []
for start in range(0, n + latency, 4):
    parts.append(cold.process(samples[:, start : start + 4]))
    ready.append(cold.ready)
axes = plot(live.times[:n], samples[fp1, :n], np.hstack(parts)[fp1, latency:][:n], "No calibration")
axes.axvspan(0, live.times[4 * ready.index(True)], color="0.9", zorder=0)
axes.text(0.01, 0.03, "not ready", transform=axes.transAxes)

# %%
# Over Lab Streaming Layer
# ------------------------
# LSL announces streams to the whole local network. These settings keep the tutorial's stream on
# this computer. They must come before the first use of LSL. Leave them out to read an amplifier
# that is plugged into another computer.

folder = tempfile.TemporaryDirectory()
settings = Path(folder.name, "lsl_api.cfg")
settings.write_text(
    "[ports]\nIPv6 = disable\n"
    "[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n"
    "MachineAddresses = {127.0.0.1}\n"
    "[lab]\nKnownPeers = {127.0.0.1}\n"
    "[log]\nlevel = -3\n"
)
os.environ["LSLAPICFG"] = str(settings)

from mne_lsl.player import PlayerLSL
from mne_lsl.stream import StreamLSL

# %%
# A player replaces the amplifier. Two readers connect to it, and the cleaner is attached to
# one of them. That one's buffer then holds cleaned samples, with their original time stamps, so
# the two readers' signals are aligned.

name = f"tutorial-{uuid4().hex[:8]}"
with PlayerLSL(live, chunk_size=4, name=name, annotations=False):
    plain = StreamLSL(bufsize=10, name=name).connect(acquisition_delay=0.02, timeout=30)
    cleaned = StreamLSL(bufsize=10, name=name).connect(acquisition_delay=0.02, timeout=30)
    mo.OnlineCleaner(cleaned.info).fit(calibration).attach(cleaned)
    time.sleep(9)
    after, stamps = cleaned.get_data(8, picks="Fp1")
    before, plain_stamps = plain.get_data(picks="Fp1")
    plain.disconnect()
    cleaned.disconnect()
folder.cleanup()

before = np.interp(stamps, plain_stamps, before[0])
plot(stamps - stamps[-1], before, after[0], "The last seconds of the stream")
plt.show()

# %%
# For programs in other languages, the command line publishes the cleaned samples as a stream of
# their own, here ``EEG-clean``, and the blinks as markers in ``EEG-clean-blinks``:
#
# .. code-block:: sh
#
#     mne-ocular stream EEG --replay S001R03.edf --view
#
# See :doc:`/streaming`.
