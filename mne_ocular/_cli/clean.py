"""``mne-ocular clean``."""

import argparse
from typing import Any

from . import arguments
from .console import complain, say, show, step


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "clean",
        help="clean recordings, and write each with a report",
        description="Clean each recording, and write it as a FIF file with an HTML report.",
    )
    parser.add_argument(
        "files",
        nargs="+",
        type=arguments.as_path,
        metavar="FILE",
        help="continuous data or epochs that MNE reads (FIF, EDF, BDF, BrainVision, EEGLAB, ...), "
        "XDF, or a table such as those of Muse and OpenBCI",
    )
    arguments.add_method(parser)
    arguments.add_shared(parser)
    arguments.add_reading(parser)
    arguments.add_gaze(parser)
    arguments.add_output(parser, "ocular-clean")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Clean the files, going on past those that fail."""
    from .._study.files import Destination, clean_file
    from .._study.naming import distinct_files, output_stems

    files = distinct_files(args.files)
    if args.gaze and len(files) > 1:
        raise ValueError("--gaze belongs to one recording. Clean one FILE at a time with it.")
    recipe, gaze = arguments.recipe(args), arguments.tracker(args)
    reader = arguments.reader(args)
    destination = Destination(args.out, args.overwrite, [*files, *filter(None, [args.gaze])])
    n_failed = 0
    for count, (file, stem) in enumerate(zip(files, output_stems(files), strict=True), 1):
        say(f"[{count}/{len(files)}] {file}")
        try:
            show(clean_file(file, stem, recipe, destination, step, gaze=gaze, reader=reader))
        except Exception as error:
            complain(error, args.verbose, about=file)
            n_failed += 1
    if len(files) > 1:
        say(f"Cleaned {len(files) - n_failed} of {len(files)} files.")
    return 1 if n_failed else 0
