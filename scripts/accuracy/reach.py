"""Checks the map of the array's reach against the events that simulated mines truly had.

Usage: reach.py PATH_TO_SEIS MINE...   (each a project with a reference_events.csv)
"""

import csv
import json
import math
import subprocess
import sys
import tempfile
from datetime import datetime
from pathlib import Path

SAME_EVENT_S = 0.05
# The map promises nine in ten.
LEAST_FOUND = 0.9


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def seconds(event: dict[str, str]) -> float:
    return datetime.fromisoformat(event["time"]).timestamp()


def margins(seis: str, mine: Path, out: Path) -> list[tuple[float, bool]]:
    """For each true event, how far its Mw lies above the map, and whether it was found."""
    subprocess.run([seis, "--quiet", "process", mine, "--out", out], check=True)
    subprocess.run([seis, "--quiet", "hazard", out, "--magnitude", "0", "--out", out], check=True)
    reach = json.loads((out / "hazard.json").read_text())["shaking"]["reach"]["reach"]
    per_decade = reach["distance"] / reach["magnitude"]
    found = [seconds(event) for event in rows(out / "events.csv")]
    each = []
    for event in (row for row in rows(mine / "reference_events.csv") if row["type"] != "blast"):
        place = [float(event[name]) for name in ("east_m", "north_m", "up_m")]
        seen_from = sorted(
            sensor["magnitude_at_1_m"] + per_decade * math.log10(math.dist(place, sensor["position"]))
            for sensor in reach["sensors"]
        )
        was_found = any(abs(time - seconds(event)) < SAME_EVENT_S for time in found)
        each.append((float(event["mw"]) - seen_from[reach["needed"] - 1], was_found))
    return each


def main() -> None:
    every = []
    for mine in sys.argv[2:]:
        with tempfile.TemporaryDirectory() as out:
            every += margins(sys.argv[1], Path(mine), Path(out))
    above = [found for margin, found in every if margin >= 0]
    below = [found for margin, found in every if margin < 0]
    print(
        f"Found {sum(above)} of {len(above)} events at or above the map, and {sum(below)} of {len(below)} below it"
    )
    sys.exit(0 if above and sum(above) >= LEAST_FOUND * len(above) else 1)


if __name__ == "__main__":
    main()
