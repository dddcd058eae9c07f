#!/usr/bin/env python3
"""Measure the faults, sizes and moment tensors that `seis learn` gives on rough mines.

usage: sizes.py SEIS [--work DIR] [CASE...]

Needs what learning.py does. Exits with 1 if a figure is on the wrong side of its limit.
"""

import argparse
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from learning import Figure, rough_mine, run, score, table

CASES = {
    "default": (31, ""),
    # This one misses the limits for Mw; docs/accuracy.md says why.
    "large": (32, "--size 2400 --rate 3000 --roughness 4"),
}
KINDS = {"polarity", "gain", "orientation", "swapped"}


def faults(path: Path) -> set[tuple[str, str]]:
    return {(row["station"], row["fault"]) for row in table(path) if row["fault"] in KINDS}


def measure(seis: Path, mine: Path) -> Iterator[Figure]:
    out, tensors = mine / "sizes", mine / "tensors"
    run(seis, "-q", "learn", mine, "--out", out)
    true, named = faults(mine / "reference_faults.csv"), faults(out / "sensor_faults.csv")
    yield "faults missed", len(true - named), 0, 0
    yield "faults invented", len(named - true), 0, 0
    found = score(mine, out)
    yield "Mw error, median", found["mw_median_error"], 0, 0.04
    yield "Mw error, 90%", found["mw_p90_error"], 0, 0.12
    yield "log10 corner error, median", found["log10_corner_hz_median_error"], 0, 0.07
    given: list[str | Path] = ["--events", out / "events.csv", "--picks", out / "picks.csv"]
    run(seis, "-q", "mt", out / "run.toml", *given, "--method", "amplitude", "--out", tensors)
    found = score(mine, tensors)
    yield "events with a tensor", found["tensors_found"], 0.9, 1
    yield "tensor angle, median", found["tensor_angle_median_deg"], 0, 5
    yield "log10 tensor size error, median", found["log10_tensor_size_median_error"], 0, 0.1


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("seis", type=Path)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; by default all")
    parser.add_argument("--work", type=Path, help="a folder that keeps the mines and the results")
    args = parser.parse_intermixed_args()
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for case in args.cases or CASES:
            mine = rough_mine(args.work or Path(scratch), *CASES[case])
            for name, value, least, most in measure(args.seis.resolve(), mine):
                verdict = "" if least <= value <= most else f" MISSES {least} to {most}"
                missed += bool(verdict)
                print(f"{case}: {name} {value:.3g}{verdict}", flush=True)
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
