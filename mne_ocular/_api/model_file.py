"""Model files: HDF5 that holds only JSON text and numeric arrays.

The root's attributes are ``format``, ``format_version`` and ``sha256``. The dataset ``manifest``
is UTF-8 JSON, in which ``{"array": k}`` stands for the dataset ``arrays/k``, ``{"dict": [[key,
value], ...]}`` for a dict and ``{"tuple": [...]}`` for a tuple. The digest covers the manifest and
then each array's bytes. The Info is an array of the bytes of a FIF file.
"""

import hashlib
import json
from dataclasses import asdict, replace
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import mne
import numpy as np

from .._contract.match import Layout, compensation_grade
from .._core.events import Events
from .._core.files import check_writable, staged
from .._core.typing import FloatArray
from .._methods import TABLE
from .apply import Fitted
from .pipeline import make_method
from .run import Run

FORMAT = "mne_ocular model"
# Raise it with any change to the layout above or to a method's state or options, and migrate the
# older contents in `read` or the method's `migrate`. Format 2 added the probabilities of events,
# the levels by which a method cleans each epoch on its own, `exclude`, and all ICA components.
FORMAT_VERSION = 2


def write(path: Path, overwrite: bool, fitted: Fitted, info: mne.Info, run: Run) -> None:
    """Write a model's parts to a file."""
    import h5py

    check_writable(path, overwrite)
    arrays: list[FloatArray] = []
    content = {
        "written_by": version("mne-ocular"),
        "state": fitted.state,
        "context": fitted.context,
        "exclude": fitted.exclude,
        # The Info holds the grade of compensation.
        "layout": {key: value for key, value in asdict(fitted.layout).items() if key != "grade"},
        "info": _info_to_bytes(info),
        "eog": fitted.eog,
        "run": asdict(run),
    }
    manifest = json.dumps(_encode(content, arrays)).encode()
    with staged(path) as partial, h5py.File(partial, "w") as file:
        file.attrs.update(
            format=FORMAT, format_version=FORMAT_VERSION, sha256=_digest(manifest, arrays)
        )
        file["manifest"] = np.frombuffer(manifest, np.uint8)
        group = file.create_group("arrays")
        for k, array in enumerate(arrays):
            group[str(k)] = array


def read(path: Path) -> tuple[Fitted, mne.Info, Run]:
    """Return the parts of the model in a file."""
    import h5py

    if not path.is_file():
        raise FileNotFoundError(f"There is no model file at {path}. Check the path.")
    with path.open("rb") as stream:
        try:
            with h5py.File(stream, "r") as file:
                found = dict(file.attrs)
                ours = found.get("format") == FORMAT
                newer = ours and int(found["format_version"]) > FORMAT_VERSION
                if ours and not newer:
                    manifest = file["manifest"][()].tobytes()
                    arrays = [file[f"arrays/{k}"][...] for k in range(len(file["arrays"]))]
                    if _digest(manifest, arrays) != found["sha256"]:
                        raise ValueError("its checksum does not match")
        except Exception as error:  # HDF5 raises all kinds on a damaged file
            raise ValueError(
                f"{path} is damaged, or is not a model file ({error}). Restore it from a backup, "
                "or fit the model again."
            ) from error
    if not ours:
        raise ValueError(f"{path} is not a model file. Give one that OcularModel.save wrote.")
    if newer:
        raise ValueError(
            f"{path} has format version {found['format_version']}, newer than the "
            f"{FORMAT_VERSION} that this release reads. Upgrade mne_ocular."
        )
    content = _decode(json.loads(manifest), arrays)
    run = Run(**{**content["run"], "events": Events(**content["run"]["events"])})
    if run.method not in TABLE:
        raise ValueError(f"{path} holds the newer method {run.method!r}. Upgrade mne_ocular.")
    method, state = make_method(run.method, run.options), content["state"]
    if state and int(found["format_version"]) < FORMAT_VERSION:
        state = method.migrate(state, int(found["format_version"]))
    info = _info_from_bytes(content["info"], content["layout"]["ch_names"])
    layout = Layout(**content["layout"], grade=compensation_grade(info, info.ch_names))
    # The file has the words and references of the release that wrote it.
    summary, references = method.account(state, info)
    run = replace(run, summary=summary, references=references)
    context = content.get("context", {})
    exclude = content.get("exclude")
    return Fitted(run.method, method, state, layout, content["eog"], context, exclude), info, run


def _encode(value: Any, arrays: list[FloatArray]) -> Any:
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "U":
            return {"strings": value.tolist()}
        if value.dtype.kind in "biufc":
            arrays.append(value)
            return {"array": len(arrays) - 1}
    if isinstance(value, dict):
        return {"dict": [[_encode(k, arrays), _encode(v, arrays)] for k, v in value.items()]}
    if isinstance(value, list | tuple):
        items = [_encode(item, arrays) for item in value]
        return items if isinstance(value, list) else {"tuple": items}
    if isinstance(value, np.generic):
        return value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    raise TypeError(f"A {type(value).__name__} cannot be saved. Give options as numbers or text.")


def _decode(value: Any, arrays: list[FloatArray]) -> Any:
    if isinstance(value, list):
        return [_decode(item, arrays) for item in value]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind == "array":
        return arrays[content]
    if kind == "strings":
        return np.array(content, str)
    return {"dict": dict, "tuple": tuple}[kind](_decode(content, arrays))


def _digest(manifest: bytes, arrays: list[FloatArray]) -> str:
    digest = hashlib.sha256(manifest)
    for array in arrays:
        digest.update(f"{array.dtype.str}{array.shape}".encode() + array.tobytes())
    return digest.hexdigest()


def _info_to_bytes(info: mne.Info) -> FloatArray:
    # A model may be shared, so it keeps what maps are drawn from and nothing of the person. FIF
    # cannot hold every name either, so channels go by number.
    info = info.copy()
    with mne.use_log_level("error"), TemporaryDirectory() as folder:
        # Without a date, anonymize drops the other dates. Shifted, they may overflow in FIF.
        info.set_meas_date(None)
        info.anonymize()
        info.rename_channels({name: f"#{k}#" for k, name in enumerate(info.ch_names)})
        mne.io.write_info(Path(folder, "model-info.fif"), info)
        return np.fromfile(Path(folder, "model-info.fif"), np.uint8)


def _info_from_bytes(content: FloatArray, names: list[str]) -> mne.Info:
    with mne.use_log_level("error"), TemporaryDirectory() as folder:
        content.tofile(Path(folder, "model-info.fif"))
        info = mne.io.read_info(Path(folder, "model-info.fif"))
        info.rename_channels(dict(zip(info.ch_names, names, strict=True)))
    return info
