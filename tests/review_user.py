"""A user who edits events in MNE's browser with the mouse. As a script, the browser is Qt's."""

import sys

import mne
from helpers import simulated

import mne_ocular as mo

# Seconds from the first sample: within a blink, and a span to protect that holds no event.
DELETED, DRAWN = 4.2, (9.0, 11.0)


def recording():
    return simulated()[0].crop(2, None)


def edit_with_matplotlib(fig):
    fig._fake_keypress("a")
    fig._fake_click((DELETED, 1), xform="data", button=3)
    for key in [*["backspace"] * 4, *"protect", "enter"]:
        fig._fake_keypress(key, fig=fig.mne.fig_annotation)
    fig._fake_click((DRAWN[0], 1), [(DRAWN[1], 1)], xform="data", kind="drag")


def edit_with_qt(window):
    window._fake_keypress("a")
    window._fake_click((DELETED, 1), xform="data", button=3)
    window.mne.fig_annotation._add_description("protect")
    window._fake_click((DRAWN[0], 1), [(DRAWN[1], 1)], xform="data", kind="drag")


def review_with_qt():
    """Return the marks, after edits that are made while ``review_ocular`` waits."""
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    def act():
        for window in app.topLevelWidgets():
            if hasattr(window, "_fake_click") and window.isVisible():
                timer.stop()
                try:
                    edit_with_qt(window)
                finally:
                    window.close()

    app, timer = QApplication([]), QTimer(interval=500)
    timer.timeout.connect(act)
    timer.start()
    with mne.viz.use_browser_backend("qt"):
        return mo.review_ocular(recording())


if __name__ == "__main__":
    review_with_qt().save(sys.argv[1])
