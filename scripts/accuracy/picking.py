#!/usr/bin/env python3
"""Measure `seis process` on simulated mines that the picker's constants were not chosen on.

usage: picking.py SEIS [FIRST_SEED]

Needs ../shared beside the checkout, and numpy, scipy, obspy and eikonalfm.
Exits with 1 if a figure is on the wrong side of its limit.
"""

import json
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from picking_mines import clusters, shots

TOOLS = Path(__file__).resolve().parents[2].parent / "shared" / "tools"


def rough(seed: int, out: Path) -> None:
    subprocess.run([sys.executable, TOOLS / "rough_mine.py", str(seed), out], check=True)


# For each kind of mine, the least share of its events and of its P picks, and the most median error in metres.
LIMITS: dict[Callable[[int, Path], None], tuple[float, float, float]] = {
    clusters: (0.95, 0.93, 6.0),
    shots: (0.97, 0.80, 1.5),
    rough: (0.97, 0.90, 30.0),
}


def main(seis: str, first_seed: str = "41") -> int:
    holds = True
    for make, (events, picks, error_m) in LIMITS.items():
        for seed in (int(first_seed), int(first_seed) + 1):
            with tempfile.TemporaryDirectory() as folder:
                mine, out = Path(folder) / "mine", Path(folder) / "out"
                make(seed, mine)
                subprocess.run([seis, "process", mine, "--out", out, "--quiet"], check=True)
                score = json.loads(
                    subprocess.check_output([sys.executable, TOOLS / "score.py", mine, out, "--json"])
                )
            found, p, error = (
                score[key] for key in ("events_found", "P_within_tolerance", "location_median_m")
            )
            good = found >= events and p >= picks and error <= error_m
            holds &= good
            figures = f"events {found:.2f}, others {score['extra_events']}, P {p:.2f}, error {error:.1f} m"
            print(f"{make.__name__} {seed}: {figures}{'' if good else ': FAILS'}", flush=True)
    return 0 if holds else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) in (2, 3) else __doc__)
