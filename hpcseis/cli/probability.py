"""`hpcseis probability`: the chance that a fault breaks within some years."""

import argparse
import datetime
import re
import unicodedata
from typing import Any

from hpcseis.cli.output import print_json
from hpcseis.defaults import DEFAULT_ALPHA
from hpcseis.errors import InputError
from hpcseis.scenario.catalogue import catalogue, find_fault

Range = tuple[float, float]
_MOST_INTERVALS_ELAPSED = 1e6
_MODELS = {
    "bpt": "Brownian passage time",
    "bpt-unknown-last": "Brownian passage time, last event unknown",
    "poisson": "Poisson",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "fault", nargs="?", metavar="FAULT", help="a catalogue fault with a published interval"
    )
    parser.add_argument(
        "--interval", metavar="Y", help="mean interval in years, or a range such as 2200-4800"
    )
    last = parser.add_mutually_exclusive_group()
    last.add_argument(
        "--elapsed", metavar="Y", help="years since the last event, or a range; Poisson without it"
    )
    last.add_argument("--quiet", metavar="Y", help="the last event is unknown, but not within these years")
    parser.add_argument("--years", metavar="Y", default="30", help="length of the window (default 30)")
    parser.add_argument("--alpha", type=float, default=DEFAULT_ALPHA, help="aperiodicity (default 0.24)")
    parser.add_argument("--poisson", action="store_true", help="ignore the last event")
    parser.add_argument(
        "--from-year", type=int, metavar="YEAR", help="when a FAULT's window opens (default now)"
    )
    parser.add_argument("--json", action="store_true", help="print JSON; probabilities are fractions")


def main(args: argparse.Namespace) -> int:
    from hpcseis.source.probability import bpt_probability, poisson_probability, unknown_last_probability

    interval, elapsed = _range(args.interval, "--interval"), _range(args.elapsed, "--elapsed")
    quiet, window = _single(args.quiet, "--quiet"), _single(args.years, "--years")
    if args.fault:
        published_interval, published_elapsed = _published(args.fault, args.from_year)
        interval, elapsed = interval or published_interval, elapsed or published_elapsed
    elif args.from_year is not None:
        raise InputError("--from-year goes with a FAULT; count --elapsed to the year you want")
    if interval is None or interval[0] == 0:
        raise InputError("--interval: give the mean interval in years, above 0, or name a FAULT")
    if not window:
        raise InputError("--years must be above 0")
    if not 0.01 <= args.alpha <= 10:
        raise InputError(f"--alpha {args.alpha:g} must be from 0.01 to 10; active faults take 0.24")
    since = (quiet, quiet) if quiet is not None else elapsed
    if window + (since[1] if since else 0) > _MOST_INTERVALS_ELAPSED * interval[0]:
        raise InputError("--elapsed and --years come to over a million times --interval; all are in years")
    model = "poisson" if args.poisson or since is None else "bpt" if quiet is None else "bpt-unknown-last"

    def case(mean: float, years_since: float | None) -> dict[str, Any]:
        if model == "poisson" or years_since is None:
            chance = poisson_probability(mean, window)
        else:
            chance = (bpt_probability if model == "bpt" else unknown_last_probability)(
                mean, years_since, window, args.alpha
            )
        return {"probability": chance, "interval_years": mean, "elapsed_years": years_since}

    cases = {
        "average": case(sum(interval) / 2, sum(since) / 2 if since else None),
        "maximum": case(interval[0], since[1] if since else None),
    }
    if args.json:
        alpha = None if model == "poisson" else args.alpha
        print_json(cases["average"] | {"years": window, "model": model, "alpha": alpha} | cases)
        return 0
    aperiodicity = "" if model == "poisson" else f", alpha {args.alpha:g}"
    print(f"Within {window:g} years ({_MODELS[model]}{aperiodicity}):")
    ranged = cases["average"] != cases["maximum"]
    for name, each in list(cases.items())[: 1 + ranged]:
        past = (
            ""
            if model == "poisson"
            else f", {each['elapsed_years']:g} {'elapsed' if quiet is None else 'quiet'}"
        )
        chance = (
            f"{100 * each['probability']:.3g} %" if each["probability"] >= 1e-5 else "almost 0 % (ほぼ0%)"
        )
        print(f"  {f'{name} case: ' * ranged}{chance}  (interval {each['interval_years']:g} years{past})")
    return 0


def _range(text: str | None, flag: str) -> Range | None:
    if text is None or text.lower() in ("unknown", "不明"):
        return None
    number = r"(\d{1,9}(?:\.\d+)?(?:e\+?\d)?)"
    typed = re.sub(r"(?<=\d),(?=\d{3}(?!\d))|[\s年]", "", unicodedata.normalize("NFKC", text).lower())
    found = re.fullmatch(rf"{number}(?:(?:[-~〜–—:]|\.\.){number})?", typed)
    if found is None:
        raise InputError(
            f"{flag} {text!r}: give a number of years that is not negative, or a range such as 2200-4800"
        )
    low, high = sorted((float(found[1]), float(found[2] or found[1])))
    return low, high


def _single(text: str | None, flag: str) -> float | None:
    years = _range(text, flag)
    if years and years[0] != years[1]:
        raise InputError(f"{flag} takes one number of years, not a range")
    return years[0] if years else None


def _published(name: str, from_year: int | None) -> tuple[Range, Range]:
    """Return a catalogue fault's interval, and its elapsed time brought forward to a year."""
    record = find_fault(name).recurrence
    if not record:
        known = ", ".join(key for key, fault in catalogue().items() if fault.recurrence)
        raise InputError(f"the catalogue has no interval for {name}, only for {known}; give --interval alone")
    later = (from_year or datetime.date.today().year) - record["evaluated"]
    (shortest, longest), (least, most) = record["interval_years"], record["elapsed_years"]
    if least + later < 0:
        raise InputError(f"--from-year {from_year} may lie before the fault's last event")
    return (shortest, longest), (least + later, most + later)
