"""``mne-ocular clean``."""

import argparse
from pathlib import Path
from typing import Any

from . import arguments
from .console import complain, say, show, step

_EVENT_FILES = (".tsv", ".csv", ".txt", ".fif", ".fif.gz")


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "clean",
        help="clean recordings, and write each with a report",
        description="Clean each recording, and write it as a FIF file with an HTML report, a "
        "table of its events, the model and a JSON record. To clean again with edited events, give "
        "that table as --events, with --no-search. The methods auto and spatial work in blocks, so "
        "most formats need not fit into memory.",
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
    arguments.add_steering(parser)
    parser.add_argument(
        "--bads",
        action="extend",
        type=arguments.as_names,
        default=[],
        metavar="NAME[,...]",
        help="channels to mark as bad, which are neither used for fitting nor changed",
    )
    parser.add_argument(
        "--model",
        type=arguments.as_path,
        metavar="MODEL",
        help="apply a saved model instead of fitting one to each file",
    )
    arguments.add_reading(parser)
    arguments.add_gaze(parser)
    arguments.add_output(parser, "ocular-clean")
    arguments.add_format(parser, "the FIF files")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Clean the files, going on past those that fail."""
    from .._study.files import Destination, clean_file
    from .._study.given import Given
    from .._study.naming import distinct_files, output_stems

    files = distinct_files(args.files)
    if args.gaze and len(files) > 1:
        raise ValueError("--gaze belongs to one recording. Clean one FILE at a time with it.")
    given = Given(args.bads, args.model, _events_file(args.events or [], len(files)))
    recipe, gaze = arguments.recipe(args), arguments.tracker(args)
    reader = arguments.reader(args)
    given.check(recipe)
    inputs = [*args.files, *filter(None, [args.gaze, given.model_path, given.events_path])]
    destination = Destination(args.out, args.overwrite, inputs, args.fmt)
    n_failed = 0
    for count, (file, stem) in enumerate(zip(files, output_stems(files), strict=True), 1):
        say(f"[{count}/{len(files)}] {file}")
        try:
            show(clean_file(file, stem, recipe, destination, step, given, gaze=gaze, reader=reader))
        except Exception as error:
            complain(error, args.verbose, about=file)
            n_failed += 1
    if len(files) > 1:
        say(f"Cleaned {len(files) - n_failed} of {len(files)} files.")
    return 1 if n_failed else 0


def _events_file(values: list[str], n_files: int) -> Path | None:
    """Return the file that ``--events`` names, if it names one rather than descriptions."""
    if not any(value.lower().endswith(_EVENT_FILES) for value in values):
        return None
    if len(values) > 1 or n_files > 1:
        raise ValueError(
            "A file of events holds all events of one recording. Give one FILE and one --events."
        )
    return arguments.as_path(values[0])
