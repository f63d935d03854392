"""``mne-ocular stream``: read a stream, and publish it cleaned."""

import argparse

from .._methods import LIVE_METHODS
from .arguments import add_eog, add_option, add_reading, as_names, as_path
from .console import say


def add_parser(subparsers: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "stream",
        help="clean a Lab Streaming Layer stream, live",
        description="Read a Lab Streaming Layer stream, and publish it cleaned. With auto and "
        "spatial, blinks are published too, as markers in NAME-clean-blinks. Ctrl-C ends it.",
    )
    add = parser.add_argument
    add("name", nargs="?", metavar="NAME", help="the stream to read (with --replay: to play as)")
    add("--source-id", metavar="ID", help="which stream, if several have that name")
    add("--out", metavar="NAME", help="the stream to publish (default: NAME-clean)")
    add(
        "--method",
        metavar="M",
        choices=LIVE_METHODS,
        help="one of %(choices)s (default: a saved model's, or else auto)",
    )
    add_option(parser)
    add(
        "--calibration",
        type=as_path,
        metavar="FILE",
        help="a recording or saved model (.h5) to start from (default: fit on the stream)",
    )
    for flag, text in (
        ("--picks", "channel names or types to clean (default: good EEG and MEG)"),
        ("--bads", "channels to leave unchanged and not use for fitting"),
    ):
        add(flag, action="extend", type=as_names, metavar="NAME[,...]", help=text)
    add_eog(parser)
    add_reading(parser, unit_of="the stream, and of a table to replay or calibrate with")
    add("--replay", type=as_path, metavar="FILE", help="play this recording in a loop as the input")
    add("--view", action="store_true", help="show raw and cleaned traces, and the eye maps")
    add("--duration", type=float, metavar="SECONDS", help="end after this long (default: never)")
    add(
        "--timeout",
        type=float,
        metavar="SECONDS",
        help="fail after this long without samples (default: wait forever)",
    )
    parser.set_defaults(run=run, log="WARNING")


def run(args: argparse.Namespace) -> int:
    """Run the command, and return its exit status."""
    from .._stream.command import Cleaning, clean_stream

    cleaning = Cleaning(
        args.method,
        args.options,
        args.calibration,
        args.picks,
        args.bads,
        args.eog,
        args.unit,
        args.sfreq,
        args.ch_names,
        args.read_options,
    )
    clean_stream(
        args.name,
        cleaning,
        source_id=args.source_id,
        out=args.out,
        replay=args.replay,
        view=args.view,
        duration=args.duration,
        timeout=args.timeout,
        say=say,
    )
    return 0
