"""Flags that several commands share. Nothing slow is imported here."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from ecgreview.model.errors import UsageError
from ecgreview.model.options import UNITS

DONE, FAILED, WRONG_USAGE = 0, 1, 2


class Parser(argparse.ArgumentParser):
    def __init__(self, **details: Any) -> None:
        # An abbreviation that works today would break when a later release adds a flag.
        super().__init__(allow_abbrev=False, **details)

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}; see '{self.prog} --help'")


def positive_int(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def add_paths(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="a record or a folder of records")


def add_out(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="the folder for the results")


def add_detector_options(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    """With `several`, `args.detector` is a list or None."""
    parser.add_argument(
        "--detector",
        action="append" if several else "store",
        metavar="NAME",
        help="auto (the default), redmond, hayn, hayn-simple, johannesen, sweeney, a trained model's file "
        "or MODULE:FUNCTION" + ("; repeat it to compare detectors" if several else ""),
    )
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a setting of the detector"
    )


def add_scope_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--first", type=float, metavar="SECONDS", help="analyse only each record's start")
    parser.add_argument("--sample", type=positive_int, metavar="N", help="use a random sample of N records")
    parser.add_argument("--seed", type=int, default=0, help="the seed of everything random (default 0)")


def add_rule_option(parser: argparse.ArgumentParser) -> None:
    def seconds(text: str) -> float:
        return 0.0 if text == "as-drawn" else float(text)

    parser.add_argument(
        "--min-clean-s",
        type=seconds,
        metavar="SECONDS",
        help="score a rater's clean stretches under this as artifact; 0 or as-drawn for none "
        "(default: the study's setting, or else the detector's own rule)",
    )


def add_subject_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--subject", metavar="REGEX", help="its first group found in a record's name is the record's subject")
    add("--subject-table", type=Path, metavar="FILE", help="a table with the columns record and subject")


def add_no_windows(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--no-windows",
        dest="use_windows",
        action="store_false",
        help="score all reviewed spans as they are, although the study has random windows",
    )


def add_common_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("options for all commands")
    add = group.add_argument
    add("--reviews", type=Path, metavar="DIR", help="where reviews are kept (default: reviews/ in the study)")
    add("--profile", metavar="NAME", help="tele, cinc2011, a profile saved by tune, or a profile's file")
    add("--fs", type=float, metavar="HZ", help="sampling rate, for files that do not state it")
    add("--unit", choices=UNITS, help="the unit in which the leads are stored")
    add("--gain", type=float, metavar="COUNTS_PER_MV", help="calibrates leads that are in raw counts")
    add("--rails", type=float, nargs=2, metavar=("LOW", "HIGH"), help="the amplifier's limits in mV")
    add("--mains", type=float, metavar="HZ", help="mains frequency (default: detected)")
    add("--leads", metavar="A,B", help="the channels that are ECG, where their names do not tell")
    add("--encoding", metavar="NAME", help="the code page of text files, such as cp1250")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal mark of text files: . or ,")
    add("--jobs", type=positive_int, metavar="N", help="how many cores to use (default: all)")
