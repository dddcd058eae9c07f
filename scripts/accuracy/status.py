#!/usr/bin/env python3
"""Measures `seis status` and `seis hazard` on simulated mines, and back-tests hazard on Elk Creek.

usage: status.py SEIS [SEED...]

Needs ../shared and numpy. Exits with 1 when a figure misses its limit.
"""

import csv
import json
import math
import resource
import subprocess
import sys
import tempfile
from collections import Counter
from datetime import UTC, datetime, timedelta
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2].parent / "shared"
SIMULATOR = SHARED / "tools" / "blasting_mine.py"
ELK_CREEK = SHARED / "data" / "catalogues" / "elkcreek"
SEEDS = ["3", "8"]
LIMITS = {
    "false_all_clear": 0.01,
    "needless_closure": 0.03,
    "clear_while_down": 0.0,
    "b_worst_error": 0.06,
    "log10_rate_worst_error": 0.12,
    "days_worst_error": 1.0,
    "replay_cpu_s": 30.0,
    "forecast_too_early": 0.1,
    "forecast_too_late": 0.35,
}
# The simulator's first hour, the hours that it does not score, and the length of its responses.
SIMULATED_START, LEARNING_H, LASTS_H = datetime(2026, 1, 1, tzinfo=UTC), 20 * 24, 10 * 24

# Each forecast covers so many days, from all of its month before it.
MAGNITUDE, DAYS, FIRST_DAY, SPACING_M = 1.5, 3, 8, 100
# Where the mine's own seismologists trust a location: east, north and up.
MINE = ((9800.0, 12800.0), (4200.0, 6500.0), (1400.0, 2100.0))
# This share of a forecast is spread evenly, so that an event in an empty cell has a finite score.
EVEN_SHARE = 0.01
LEAST_GAIN, LEAST_HELD = 5.0, 0.7

Row = dict[str, str]
Cell = tuple[int, ...]


def run(*command: object) -> str:
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True, check=False)
    if done.returncode != 0:
        sys.exit(done.stderr)
    return done.stdout


def read(path: Path) -> list[Row]:
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def cpu_s() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def forecasts_missed(mine: Path, out: Path) -> dict[str, float]:
    """Of the forecasts made during a response, the shares whose interval ends before the true time, and starts after it."""
    truth = json.loads((mine / "reference.json").read_text())
    early, late = [], []
    for row in read(out / "status.csv"):
        now = (datetime.fromisoformat(row["time"]) - SIMULATED_START).total_seconds() / 3600
        if row["area"] in truth and row["reason"] == "response" and row["clear_in_h"] and now > LEARNING_H:
            area = truth[row["area"]]
            under_way = [response for response in area["responses"] if now - LASTS_H < response[0] < now]
            low, high = (
                sum(k / (now + float(row[end]) - start + c) ** p for start, k, c, p in under_way)
                / area["per_h"]
                for end in ("clear_in_low_h", "clear_in_high_h")
            )
            early.append(high > 1)
            late.append(low < 1 and float(row["clear_in_low_h"]) > 0)
    return {"forecast_too_early": sum(early) / len(early), "forecast_too_late": sum(late) / len(late)}


def simulated(seis: str, seed: str, folder: Path) -> dict[str, float]:
    mine, out = folder / f"mine-{seed}", folder / f"out-{seed}"
    run(sys.executable, SIMULATOR, "make", seed, mine)
    common = [*sorted(mine.glob("events-*.csv")), "--areas", mine / "areas.toml", "--out", out]
    before = cpu_s()
    run(seis, "status", *common, "--blasts", mine / "blasts.csv", "--every", "30min")
    replay_s = cpu_s() - before
    run(seis, "hazard", *common, "--magnitude", 0.5)
    scores: dict[str, float] = json.loads(run(sys.executable, SIMULATOR, "score", mine, out))
    return scores | forecasts_missed(mine, out) | {"replay_cpu_s": replay_s}


def cell_of(place: list[float]) -> Cell:
    return tuple(round(x / SPACING_M) for x in place)


def in_mine(cell: Cell) -> bool:
    return all(low <= step * SPACING_M <= high for step, (low, high) in zip(cell, MINE, strict=True))


def events_of(path: Path) -> list[tuple[datetime, float, Cell]]:
    """The time, moment magnitude and cell of each event that the vendor accepts."""
    return [
        (
            datetime.fromisoformat(row["Date"]),
            float(row.get("Magnitude Moment") or row["Moment Magnitud"]),
            cell_of([float(row[f"Location {axis}"]) for axis in "XYZ"]),
        )
        for row in read(path)
        if row.get("Classification Tag") != "n"
    ]


def log_gains(grid: list[Row], cells: list[Cell]) -> list[float]:
    """For each event, the log of its cell's share of the forecast over an even share of the mine."""
    rates = {
        cell_of([float(row[f"{axis}_m"]) for axis in ("east", "north", "up")]): float(
            row["rate_per_day"] or 0
        )
        for row in grid
    }
    total = sum(rate for cell, rate in rates.items() if in_mine(cell))
    count = math.prod((high - low) / SPACING_M + 1 for low, high in MINE)
    shares = (rates.get(cell, 0.0) / total for cell in cells if in_mine(cell))
    return [math.log((1 - EVEN_SHARE) * share * count + EVEN_SHARE) for share in shares]


def back_test(seis: str, out: Path) -> bool:
    totals: Counter[str] = Counter()
    all_gains: list[float] = []
    print("month    forecasts  count held  too many  largest held  too large  events  gain")
    for path in sorted(ELK_CREEK.glob("20*.csv")):
        events = events_of(path)
        common = [path, "--magnitude", MAGNITUDE, "--days", DAYS, "--spacing", SPACING_M, "--out", out]
        run(seis, "hazard", *common)
        gaps = [
            [datetime.fromisoformat(gap[edge]).replace(tzinfo=None) for edge in ("start", "end")]
            for gap in json.loads((out / "hazard.json").read_text())["gaps"]
        ]
        tally: Counter[str] = Counter()
        gains: list[float] = []
        start = events[0][0].replace(day=FIRST_DAY, hour=0, minute=0, second=0, microsecond=0)
        while (end := start + timedelta(days=DAYS)) <= events[-1][0] + timedelta(hours=1):
            lost = sum(
                (max(min(end, to) - max(start, since), timedelta()) for since, to in gaps), timedelta()
            )
            if lost < (end - start) / 10:
                run(seis, "hazard", *common, "--end", start.isoformat())
                said = read(out / "hazard.csv")[0]
                later = [event for event in events if start <= event[0] < end]
                large = [cell for _, mw, cell in later if mw >= MAGNITUDE]
                tally["forecasts"] += 1
                for name, truth in (("count", len(large)), ("largest", max(event[1] for event in later))):
                    tally[f"{name} held"] += (
                        float(said[f"{name}_low"]) <= truth <= float(said[f"{name}_high"])
                    )
                    tally[f"{name} over"] += truth > float(said[f"{name}_high"])
                gains += log_gains(read(out / "hazard_grid.csv"), large)
            start = end
        show(path.name[:7], tally, gains)
        totals.update(tally)
        all_gains += gains
    gain = show("all", totals, all_gains)
    held = min(totals["count held"], totals["largest held"]) / totals["forecasts"]
    return gain >= LEAST_GAIN and held >= LEAST_HELD


def show(name: str, tally: Counter[str], gains: list[float]) -> float:
    gain = math.exp(sum(gains) / len(gains))
    counts = (tally[key] for key in ("forecasts", "count held", "count over", "largest held", "largest over"))
    print(f"{name:8}", *(f"{count:10}" for count in counts), f"{len(gains):9} {gain:6.1f}")
    return gain


def main() -> int:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    seis, passed = sys.argv[1], True
    with tempfile.TemporaryDirectory() as folder:
        for seed in sys.argv[2:] or SEEDS:
            scores = simulated(seis, seed, Path(folder))
            print(f"seed {seed}:", ", ".join(f"{name} {scores[name]:.4f}" for name in LIMITS), flush=True)
            passed &= all(scores[name] <= limit for name, limit in LIMITS.items())
        passed &= back_test(seis, Path(folder) / "elk-creek")
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
