"""Measure whole passes of the scheduler, and print each figure beside its target."""

import argparse

from benchmarks.passes.measure import CHOICES, rows

_VERDICTS = {True: "met", False: "MISSED", None: ""}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.passes", description=__doc__)
    add = parser.add_argument
    add("--quick", action="store_true", help="smaller sizes, for a quick look")
    add("--only", nargs="+", choices=CHOICES, help="measure these, and not the usual ones")
    arguments = parser.parse_args()
    for row in rows(full=not arguments.quick, only=arguments.only):
        target = f" (target: {row.target}, {_VERDICTS[row.met]})" if row.target else ""
        print(f"{row.what}: {row.measured}{target}", flush=True)


if __name__ == "__main__":
    main()
