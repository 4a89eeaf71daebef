"""Open a report with the EEG behind every window, and correct the marks there."""

import argparse
import sys
from contextlib import nullcontext, suppress
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the command's flags."""
    parser.add_argument(
        "results", type=Path, metavar="DIR", help="the folder that analyze wrote"
    )
    parser.add_argument(
        "--recordings",
        type=Path,
        metavar="PATH",
        help="where the PATH that analyze was given is now, if it has moved",
    )
    parser.add_argument(
        "--port",
        type=int,
        default=0,
        metavar="N",
        help="the port on 127.0.0.1, as for an SSH tunnel (default: any that is free)",
    )
    parser.add_argument(
        "--no-browser",
        dest="browser",
        action="store_false",
        help="only print the address to open",
    )


def run(args: argparse.Namespace) -> int:
    """Serve the results until Ctrl-C."""
    from ..viewer.browser import opened_in_browser
    from ..viewer.results import Results
    from ..viewer.server import Viewer
    from ..viewer.site import Site

    site = Site(Results(args.results, args.recordings))
    for problem in site.prepare():
        print(f"mne-selfsim: warning: {problem}", file=sys.stderr)
    with Viewer(site, args.port) as viewer, suppress(KeyboardInterrupt):
        print(f"Open {viewer.address}")
        print("The address is private. Press Ctrl-C to stop.", flush=True)
        with opened_in_browser(viewer.address) if args.browser else nullcontext():
            viewer.serve_forever()
    return 0
