"""The `ecgreview` program: a command if one is named, else the window."""

import atexit
import gc
import sys
from argparse import Namespace
from collections.abc import Sequence

from ecgreview.cli.main import run
from ecgreview.system.cores import keep_blas_to_one_thread


def main(argv: Sequence[str] | None = None) -> int:
    keep_blas_to_one_thread()
    atexit.register(gc.freeze)  # Collecting the libraries' objects would add 0.15 s to every command.
    return run(sys.argv[1:] if argv is None else argv, _open_window)


def _open_window(args: Namespace) -> int:
    from ecgreview.cli.common import chosen_profile, chosen_settings
    from ecgreview.gui.launch import Launch, launch

    return launch(
        Launch(
            paths=tuple(args.paths),
            rater=args.rater,
            demo=args.demo,
            reviews=args.reviews,
            profile=chosen_profile(args),
            detector=args.detector,
            settings=chosen_settings(args),
            blind=args.blind,
            jobs=args.jobs,
            live=getattr(args, "live", None),
        )
    )


if __name__ == "__main__":
    import multiprocessing

    multiprocessing.freeze_support()
    sys.exit(main())
