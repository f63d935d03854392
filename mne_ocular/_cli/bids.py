"""``mne-ocular bids``."""

import argparse
import sys
from typing import Any

from . import arguments
from .console import say


def add_parser(subparsers: Any) -> None:
    """Add the command."""
    parser = subparsers.add_parser(
        "bids",
        help="clean a BIDS study, and write it as a derivative",
        description="Clean the EEG and MEG of a BIDS study, and write a derivative with a report "
        "for each recording and a page for the study. A later run skips the recordings whose "
        "output is up to date.",
    )
    parser.add_argument("root", type=arguments.as_path, metavar="ROOT", help="the study's folder")
    for noun in ("subject", "session", "task"):
        parser.add_argument(
            f"--{noun}",
            dest=f"{noun}s",
            action="extend",
            nargs="+",
            metavar="LABEL",
            help=f"clean only these {noun}s",
        )
    arguments.add_method(parser)
    arguments.add_shared(parser)
    arguments.add_steering(parser)
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--n-jobs",
        type=int,
        metavar="N",
        help="recordings to clean at once; -1 uses all cores (default: 1)",
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    parser.add_argument(
        "--out",
        type=arguments.as_path,
        metavar="DIR",
        help="the output folder (default: ROOT/derivatives/mne-ocular)",
    )
    parser.add_argument(
        "--overwrite", action="store_true", help="clean again even if the output is up to date"
    )
    arguments.add_format(parser, "MEG files (EEG is always single)")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    """Clean the study."""
    import mne

    from .._study.bids import clean_study
    from .._study.derivative import PAGE, TABLE
    from .._study.overview import tally

    with mne.use_log_level("DEBUG" if args.verbose else None):
        result = clean_study(
            args.root,
            args.out,
            arguments.recipe(args),
            labels={"subjects": args.subjects, "sessions": args.sessions, "tasks": args.tasks},
            n_jobs=args.n_jobs,
            scheduler=args.scheduler,
            fmt=args.fmt,
            overwrite=args.overwrite,
            progress=lambda line, failed: say(line, sys.stderr if failed else None),
        )
    say(f"{tally(result.rows)}.")
    if result.warning:
        say(f"Warning: {result.warning}")
    say(f"table: {result.out / TABLE}")
    say(f"page:  {result.out / PAGE}")
    return 1 if any(row["status"] == "failed" for row in result.rows) else 0
