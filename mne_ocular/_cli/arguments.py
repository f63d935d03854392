"""Arguments that several commands share."""

import argparse
import ast
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

from .._methods import METHODS

if TYPE_CHECKING:
    from .._api.reading.api import Reader
    from .._study.files import Tracker
    from .._study.recipe import Recipe

_WORDS = {"true": True, "false": False, "none": None}
_UNITS = {"v": "V", "mv": "mV", "uv": "uV", "\u03bcv": "uV"}


class Parser(argparse.ArgumentParser):
    """A parser whose errors are one line, and that takes no abbreviated flags."""

    def __init__(self, **kwargs: Any) -> None:
        # An abbreviation in a user's script would break when a later flag begins alike.
        super().__init__(allow_abbrev=False, **kwargs)

    def error(self, message: str) -> NoReturn:
        """Exit with the cause and where to find help."""
        self.exit(2, f"{self.prog}: error: {message}. See '{self.prog} --help'.\n")


def add_method(parser: argparse.ArgumentParser) -> None:
    """Add ``--method`` and ``--option``."""
    parser.add_argument(
        "--method",
        default="auto",
        choices=METHODS,
        metavar="M",
        help=f"one of {', '.join(METHODS)} (default: auto)",
    )
    add_option(parser)


def add_option(parser: argparse.ArgumentParser) -> None:
    """Add ``--option`` and ``--threshold``, which give the dict ``args.options``."""
    parser.add_argument(
        "--option",
        dest="options",
        action=_SetOption,
        default={},
        metavar="NAME=VALUE",
        help="an option of the method, as in Python; repeat for more",
    )
    parser.add_argument(
        "--threshold",
        dest="options",
        action=_SetOption,
        type=lambda text: f"threshold={text}",
        default={},
        metavar="X",
        help="short for --option threshold=X; for auto, raise it to remove less",
    )


def add_eog(parser: argparse.ArgumentParser) -> None:
    """Add ``--eog``, which gives names and bipolar pairs, or None."""
    parser.add_argument(
        "--eog",
        action="append",
        type=_name_or_pair,
        metavar="NAME[,NAME]",
        help="an EOG channel, or two for a bipolar pair; repeat for more",
    )


def add_shared(parser: argparse.ArgumentParser) -> None:
    """Add the keywords that all methods take."""
    parser.add_argument(
        "--picks",
        action="extend",
        type=as_names,
        metavar="NAME[,...]",
        help="channel names or types to clean (default: good EEG and MEG)",
    )
    add_eog(parser)
    parser.add_argument(
        "--events",
        action="append",
        metavar="LABEL",
        help="annotations that mark blinks or saccades; repeat for more",
    )
    parser.add_argument("--rng", type=int, metavar="SEED", help="the random seed (default: 0)")


def add_steering(parser: argparse.ArgumentParser) -> None:
    """Add ``--protect`` and ``--no-search``."""
    parser.add_argument(
        "--protect",
        action="append",
        metavar="LABEL",
        help="annotations whose spans are neither changed nor used for fitting; repeat for more",
    )
    parser.add_argument(
        "--no-search",
        dest="search",
        action="store_false",
        help="detect no further events, and change only the spans in --events",
    )


def add_reading(parser: argparse.ArgumentParser, unit_of: str = "the EEG") -> None:
    """Add the options of ``read_recording``."""
    group = parser.add_argument_group("reading")
    group.add_argument("--sfreq", type=float, metavar="HZ", help="the sampling rate of a table")
    group.add_argument(
        "--unit",
        type=lambda text: _UNITS.get(text.casefold(), text),
        choices=("V", "mV", "uV"),
        help=f"the unit of {unit_of}",
    )
    group.add_argument(
        "--ch-names",
        action="extend",
        type=as_names,
        metavar="NAME[,...]",
        help="which of a file's channels are EEG, or a new name for each EEG channel",
    )
    group.add_argument(
        "--read-option",
        dest="read_options",
        action=_SetOption,
        default={},
        metavar="NAME=VALUE",
        help="an option of MNE's reader for the format, such as encoding=latin1; repeat for more",
    )


def add_gaze(parser: argparse.ArgumentParser) -> None:
    """Add ``--gaze`` and the flags that go with it."""
    group = parser.add_argument_group("eye tracker")
    group.add_argument(
        "--gaze",
        type=as_path,
        metavar="GAZE",
        help="an eye tracker's file, which is aligned and used to find blinks and saccades",
    )
    group.add_argument(
        "--gaze-columns",
        type=_columns,
        metavar="ROLE=NAME[,...]",
        help="the columns of a plain table, as in time=t,x=gx,y=gy",
    )
    group.add_argument(
        "--gaze-time-unit",
        choices=("s", "ms", "us", "ns"),
        help="the unit of its time stamps, if the file does not state it",
    )
    group.add_argument(
        "--gaze-match",
        choices=("auto", "triggers", "blinks"),
        help="the events by which to align the two clocks (default: auto)",
    )


def add_output(parser: argparse.ArgumentParser, default: str) -> None:
    """Add ``--out`` and ``--overwrite``."""
    parser.add_argument(
        "--out",
        type=as_path,
        default=Path(default),
        metavar="DIR",
        help=f"the output folder, created if needed (default: ./{default})",
    )
    parser.add_argument("--overwrite", action="store_true", help="replace earlier output")


def add_format(parser: argparse.ArgumentParser, files: str) -> None:
    """Add ``--fmt``."""
    parser.add_argument(
        "--fmt",
        choices=("double", "single"),
        default="double",
        help=f"the precision of {files}; single halves the size (default: double)",
    )


def shared_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """Return what `add_shared` parsed, as keywords."""
    return {"picks": args.picks, "eog": args.eog, "events": args.events, "rng": args.rng}


def recipe(args: argparse.Namespace) -> "Recipe":
    """Return what `add_method`, `add_shared` and `add_steering` parsed."""
    from .._study.recipe import Recipe

    steering = {"protect": args.protect, "search": args.search}
    return Recipe(method=args.method, options=args.options, **shared_keywords(args), **steering)


def reader(args: argparse.Namespace) -> "Reader":
    """Return what `add_reading` parsed."""
    from .._api.reading.api import Reader

    return Reader(args.sfreq, args.ch_names, args.unit, args.read_options)


def tracker(args: argparse.Namespace) -> "Tracker | None":
    """Return what `add_gaze` parsed."""
    from .._study.files import Tracker

    if args.gaze is not None:
        return Tracker(args.gaze, args.gaze_columns, args.gaze_time_unit, args.gaze_match or "auto")
    if args.gaze_columns or args.gaze_time_unit or args.gaze_match:
        raise ValueError("The --gaze-* flags describe an eye tracker's file. Give it with --gaze.")
    return None


def as_path(text: str) -> Path:
    """Return a path, with ``~`` expanded where the shell left it, as in ``--out=~/clean``."""
    if not text:
        raise argparse.ArgumentTypeError("the path is empty")
    return Path(text).expanduser() if text.startswith("~/") else Path(text)


def as_names(text: str) -> list[str]:
    """Return the names in a list with commas."""
    return [name.strip() for name in text.split(",")]


def _name_or_pair(text: str) -> str | tuple[str, str]:
    names = [name.strip() for name in text.split(",")]
    if len(names) > 2 or not all(names):
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither one name nor a bipolar pair; repeat --eog for each channel"
        )
    return names[0] if len(names) == 1 else (names[0], names[1])


def _columns(text: str) -> dict[str, str]:
    pairs = [[part.strip() for part in pair.split("=", 1)] for pair in text.split(",")]
    if not all(len(pair) == 2 and all(pair) for pair in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form ROLE=NAME,ROLE=NAME")
    return {role: name for role, name in pairs}


class _SetOption(argparse.Action):
    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        name, _, text = (part.strip() for part in values.partition("="))
        name = name.replace("-", "_")
        if not name.isidentifier() or not text:
            raise argparse.ArgumentError(self, f"{values!r} is not of the form NAME=VALUE")
        if name in (options := getattr(namespace, self.dest)):
            raise argparse.ArgumentError(self, f"{name!r} is given twice")
        setattr(namespace, self.dest, options | {name: _value(text)})


def _value(text: str) -> Any:
    """Return the Python literal that the text spells, or else the text."""
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    try:
        return ast.literal_eval(text)
    except (ValueError, TypeError, SyntaxError):
        return text
