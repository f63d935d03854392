"""The command line. Its modules import MNE only when they run, so that ``--help`` is quick."""

import argparse
import sys
from collections.abc import Sequence

from .. import __version__
from . import bids, clean, compare, demo, stream
from .arguments import Parser
from .console import PROGRAM, complain, terminated_like_interrupted

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    parser = _make_parser()
    try:
        args = parser.parse_args(argv)
    except SystemExit as stop:
        return int(stop.code or 0)
    if args.run is None:
        parser.print_help(sys.stderr)
        return 2
    try:
        import mne

        from .._core.progress import bars
        from .._core.threads import one_blas_thread

        level = "INFO" if args.verbose else args.log
        with (
            terminated_like_interrupted(),
            mne.use_log_level(level),
            bars(sys.stderr.isatty()),
            one_blas_thread(),
        ):
            return args.run(args)
    except KeyboardInterrupt:
        print(f"{PROGRAM}: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except Exception as error:
        complain(error, args.verbose)
        return 1


def _make_parser() -> argparse.ArgumentParser:
    parser = Parser(
        prog=PROGRAM,
        description="Remove blinks and eye movements from EEG and MEG.",
        epilog=f"'{PROGRAM} COMMAND --help' lists the options of a command.",
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    parser.set_defaults(run=None, log="ERROR")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in (demo, clean, compare, bids, stream):
        command.add_parser(subparsers)
    for subparser in subparsers.choices.values():
        subparser.add_argument(
            "-v", "--verbose", action="store_true", help="show the log, and tracebacks of errors"
        )
    return parser
