"""Renaming channels without harm to the projectors of other objects."""

import mne


def detach_projectors(info: mne.Info) -> mne.Info:
    """Give the Info's projectors their own lists of channels, and return it.

    MNE's copies of an Info share these lists, and ``rename_channels`` changes them in place. The
    projectors of all other copies would then match no channel, and do nothing.
    """
    for proj in info["projs"]:
        proj["data"]["col_names"] = list(proj["data"]["col_names"])
    return info
