"""The public surface of the installed package, as lines of text.

At a release, append to released_surface.txt the lines that it lacks. Never delete one.
"""

import argparse
import inspect

import mne

import mne_ocular as mo
from mne_ocular._cli import _make_parser


def surface():
    lines = [f"method {name}" for name in mo.METHODS]
    for name in mo.__all__:
        lines += [name, *_arguments(name, getattr(mo, name))]
    for label, each in _objects().items():
        special = ("__getitem__", "__iter__", "__len__", "_repr_html_")
        for name in dir(each):
            if not name.startswith("_") or name in special:
                method = getattr(type(each), name, None)
                lines += [f"{label}.{name}", *_arguments(f"{label}.{name}", method)]
    return list(dict.fromkeys([*lines, *_live_options(), *_flags("mne-ocular", _make_parser())]))


def _arguments(label, function):
    """Yield a line for each argument, with its position if it has one, and its default."""
    if not (inspect.isfunction(function) or function is mo.OnlineCleaner):
        return
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        where = position if each.kind is each.POSITIONAL_OR_KEYWORD else each.kind.description
        default = "" if each.default is each.empty else f" = {each.default!r}"
        yield f"{label}({where}: {each.name}{default})"


def _objects():
    """Return an object of each public class, and a model of each method."""
    raw, truth = mo.simulate_recording(duration=40, sfreq=128, blink_rate=0.4)
    models = {f"OcularModel[{name}]": mo.fit_ocular(raw, name) for name in mo.METHODS}
    return {
        "OcularModel": models["OcularModel[auto]"],
        **{label: _own_attributes(model) for label, model in models.items()},
        "OnlineCleaner": mo.OnlineCleaner(raw.info),
        "Quality": mo.evaluate(raw, truth),
        "Comparison": mo.compare(raw, ["regression"]),
        "Alignment": mo.align_recordings(raw, raw.copy().pick("stim"), return_fit=True)[1],
    }


def _own_attributes(model):
    names = [name for name in dir(model) if not hasattr(mo.OcularModel, name)]
    return argparse.Namespace(**dict.fromkeys(names))


def _live_options():
    """Yield the options that each live method names when it refuses an unknown one."""
    info = mne.create_info(["Fp1", "Fp2", "C3", "C4", "O1", "O2"], 128, "eeg")
    for method in mo.METHODS:
        try:
            mo.OnlineCleaner(info, method, unknown=1)
        except ValueError:  # it does not run live
            continue
        except TypeError as error:
            yield f"OnlineCleaner[{method}]"
            for option in str(error).partition("options are")[2].split("'")[1::2]:
                yield f"OnlineCleaner[{method}]({option})"


def _flags(label, parser):
    for action in parser._actions:
        if isinstance(action.choices, dict):
            for command, subparser in action.choices.items():
                yield from _flags(f"{label} {command}", subparser)
            continue
        for flag in action.option_strings or [f"<{action.dest}>"]:
            yield f"{label} {flag} (values: {action.nargs})"
            yield from (f"{label} {flag} {choice}" for choice in action.choices or ())


if __name__ == "__main__":
    mne.set_log_level("error")
    print(*surface(), sep="\n")
