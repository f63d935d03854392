"""``mne-ocular compare``."""

import argparse
from typing import Any

from .._methods import METHODS
from . import arguments
from .console import complain, say, show, step


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "compare",
        help="run the methods side by side on one recording",
        description="Run the methods on one recording, recommend one, and write a report.",
    )
    parser.add_argument("file", type=arguments.as_path, metavar="FILE", help="as for 'clean'")
    parser.add_argument(
        "--method",
        dest="methods",
        action="append",
        choices=METHODS,
        metavar="M",
        help=f"one of {', '.join(METHODS)}; repeat for more (default: all)",
    )
    arguments.add_shared(parser)
    arguments.add_reading(parser)
    arguments.add_gaze(parser)
    arguments.add_output(parser, "ocular-compare")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Compare the methods."""
    from .._study.files import Destination, compare_file
    from .._study.naming import output_stems

    destination = Destination(args.out, args.overwrite, [args.file, *filter(None, [args.gaze])])
    (stem,) = output_stems([args.file])
    shared, gaze = arguments.shared_keywords(args), arguments.tracker(args)
    reader = arguments.reader(args)
    say(str(args.file))
    try:
        show(compare_file(args.file, stem, args.methods, destination, step, gaze, reader, **shared))
    except Exception as error:
        complain(error, args.verbose, about=args.file)
        return 1
    return 0
