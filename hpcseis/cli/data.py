"""`hpcseis data fetch | add | remove | list`."""

import argparse
import sys
import textwrap
from pathlib import Path

from hpcseis.cli.output import print_columns, print_json
from hpcseis.errors import InputError
from hpcseis.parallel.launch import launched_ranks
from hpcseis.units import format_bytes


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "The store is the folder HPCSEIS_DATA, or else the platform's folder for a user's data."
    parser.set_defaults(act=_list, json=False)
    actions = parser.add_subparsers(metavar="ACTION")

    fetch = actions.add_parser("fetch", help="download data from its publishers, and index it")
    fetch.add_argument(
        "kinds",
        nargs="*",
        metavar="KIND",
        help="as `data list` names them (default: all that the store lacks)",
    )
    fetch.add_argument(
        "--from",
        dest="server",
        metavar="URL",
        help="a web folder with the publishers' files (default: HPCSEIS_DATA_FROM, or their own servers)",
    )
    fetch.add_argument("--dry-run", action="store_true", help="show the terms, sizes and addresses, and stop")
    fetch.add_argument("-y", "--yes", action="store_true", help="do not ask before downloading")
    fetch.set_defaults(act=_fetch)

    add = actions.add_parser("add", help="index files that you have downloaded yourself")
    add.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="files, archives or folders")
    add.set_defaults(act=_add)

    remove = actions.add_parser("remove", help="take data sets out of the store")
    remove.add_argument("kinds", nargs="+", metavar="KIND", help="as `data list` names them")
    remove.set_defaults(act=_remove)

    listing = actions.add_parser("list", help="tell what the store holds, and what it could")
    for action in (add, listing):
        action.add_argument("--json", action="store_true", help="print the store's contents as JSON")


def main(args: argparse.Namespace) -> int:
    if launched_ranks() > 1:
        raise InputError("the store has one writer; run `hpcseis data` without mpirun or srun")
    return int(args.act(args))


def _fetch(args: argparse.Namespace) -> int:
    from hpcseis.commands.data import fetch_data, to_fetch
    from hpcseis.store.fetching import addresses

    wanted = to_fetch(args.kinds)
    if not wanted:
        print("The store has all that can be fetched; name a KIND to fetch it again.")
    for data_set in wanted:
        first, *others = addresses(data_set, args.server)
        print(f"{data_set.kind}: {data_set.title}, {data_set.size}")
        print(f"  from {first}" + f" and {len(others)} more" * bool(others))
        for text in (f"credit: {data_set.credit}", f"terms: {data_set.terms}"):
            print(
                textwrap.fill(
                    text, 100, initial_indent="  ", subsequent_indent="    ", break_on_hyphens=False
                )
            )
    sys.stdout.flush()
    if args.dry_run or (wanted and not args.yes and sys.stdin.isatty() and not _agrees()):
        return 0
    fetch_data(args.kinds, args.server)
    return _list(args)


def _agrees() -> bool:
    try:
        return input("Download on these terms? [Y/n] ").strip().lower() in ("", "y", "yes")
    except EOFError:
        return False


def _add(args: argparse.Namespace) -> int:
    from hpcseis.store.adding import add_files

    for entry in add_files(args.paths):
        print(f"added {entry.citation}", file=sys.stderr)
    return _list(args)


def _remove(args: argparse.Namespace) -> int:
    from hpcseis.store.adding import remove_data

    remove_data(args.kinds)
    return _list(args)


def _list(args: argparse.Namespace) -> int:
    from hpcseis.commands.data import list_data, to_fetch

    store = list_data()
    if args.json:
        print_json(store)
        return 0
    rows = [["kind", "data set", "edition", "holds", "on disk"]]
    for each in store["data_sets"]:
        held = each["held"] and [each["edition"] or "-", each["coverage"], format_bytes(each["bytes"])]
        rows.append([each["kind"], each["title"], *(held or ["-", "nothing", "-"])])
    print(f"The store is {store['folder']}")
    print_columns(rows, left=4)
    if to_fetch():
        print("To fill it: `hpcseis data fetch`, or `hpcseis data add PATH...` for files that you have")
    return 0
