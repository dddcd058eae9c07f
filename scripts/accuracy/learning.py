#!/usr/bin/env python3
"""Measure `seis learn` on rough mines, on real rock and on real surveyed shots.

usage: learning.py SEIS [--work DIR] [CASE...]

Needs ../shared beside the checkout, and numpy, scipy, obspy and eikonalfm for the rough mines.
Exits with 1 if a figure is on the wrong side of its limit. The case `scale` is the benchmark:
20,000 events on 60 sensors, from picks.
"""

import argparse
import csv
import json
import math
import os
import random
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path

SHARED = Path(__file__).resolve().parents[2].parent / "shared"
AXES = ("east_m", "north_m", "up_m")

# A name, its value, and the least and the most that it may be.
Figure = tuple[str, float, float, float]


def table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def run(*command: str | Path) -> tuple[float, float]:
    """Runs a command, and gives its CPU seconds and its peak memory in GB."""
    child = subprocess.Popen([str(part) for part in command])
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"failed: {' '.join(map(str, command))}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6


def score(data: Path, out: Path) -> dict[str, float]:
    command = [sys.executable, str(SHARED / "tools/score.py"), str(data), str(out), "--json"]
    figures: dict[str, float] = json.loads(subprocess.check_output(command))
    return figures


def rough_mine(work: Path, seed: int, options: str) -> Path:
    mine = work / "-".join(["rough", str(seed), *options.replace(" ", "").split("--")[1:]])
    if not (mine / "seis.toml").exists():
        run(sys.executable, SHARED / "tools/rough_mine.py", str(seed), mine, *options.split())
    return mine


def rough(seed: int, size_m: float, options: str, shots: bool, seis: Path, work: Path) -> Iterator[Figure]:
    mine = rough_mine(work, seed, options)
    out = mine / ("learned-shots" if shots else "learned")
    extra: list[str | Path] = ["--shots", mine / "surveyed.csv"] if shots else []
    seconds, _ = run(seis, "-q", "learn", mine, "--out", out, *extra)
    found = score(mine, out)
    yield "median error, % of size", 100 * found["location_median_m"] / size_m, 0, 0.2 if shots else 0.3
    yield "inside the ellipsoid", found["inside_90pct_ellipsoid"], 0.6, 1
    yield "stated over true error", found["stated_over_true_error"], 0, 3
    yield "events found", found["events_found"], 0.97, 1
    yield "faults found", found["faults_found"], 0.83, 1
    yield "sound sensors blamed", found["sound_sensors_blamed"], 0, 0
    yield "CPU seconds", seconds, 0, math.inf


def harmless(data: Path, seis: Path, work: Path) -> Iterator[Figure]:
    outs = [work / f"{data.name}-{command}" for command in ("process", "learn")]
    for command, out in zip(("process", "learn"), outs):
        run(seis, "-q", command, data, "--out", out)
        yield f"faults after {command}", len(table(out / "sensor_faults.csv")), 0, 0
    before, after = (score(data, out) for out in outs)
    yield "error over that of process", after["location_median_m"] / before["location_median_m"], 0, 1.1
    yield "events found over those of process", after["events_found"] / before["events_found"], 0.9, math.inf
    yield "inside the ellipsoid", after["inside_90pct_ellipsoid"], 0.6, 1


def yangquan(seis: Path, work: Path) -> Iterator[Figure]:
    data, out = SHARED / "data/yangquan", work / "yangquan"
    times = [row["time"] for row in table(data / "reference_events.csv")]
    middle = datetime.fromisoformat(times[len(times) // 2]) - timedelta(seconds=5)
    run(seis, "-q", "learn", data, "--end", middle.isoformat(), "--out", out / "learned")
    faults = [(row["station"], row["fault"]) for row in table(out / "learned/sensor_faults.csv")]
    yield "Y11's clock is the only fault", faults == [("Y11", "clock")], 1, 1
    residuals = []
    for name, project in (("before", data), ("after", out / "learned/run.toml")):
        run(seis, "-q", "process", project, "--out", out / name)
        later = (
            row for row in table(out / name / "events.csv") if datetime.fromisoformat(row["time"]) > middle
        )
        residuals.append(statistics.median(float(row["rms_s"]) for row in later))
    yield "median residual of later events, after over before", residuals[1] / residuals[0], 0, 0.5


def balldrop(seis: Path, work: Path) -> Iterator[Figure]:
    data, mine = SHARED / "data/lab-balldrop", work / "balldrop"
    shutil.copytree(data, mine, dirs_exist_ok=True, copy_function=shutil.copyfile)
    (mine / "seis.toml").write_text((data / "seis.toml").read_text().split("[locate]")[0])
    drops = table(data / "reference_events.csv")
    lines = [",".join(row[key] for key in ("time", *AXES)) for row in drops[::2]]
    (mine / "shots.csv").write_text("\n".join(["time," + ",".join(AXES), *lines]) + "\n")
    rows = [",".join(row.values()) for row in drops[1::2]]
    (mine / "reference_events.csv").write_text("\n".join([",".join(drops[0]), *rows]) + "\n")
    given: list[str | Path] = ["--picks", data / "reference_picks.csv"]
    for name, extra in (("the authors' picks", given), ("waveforms", [])):
        run(seis, "-q", "learn", mine, "--shots", mine / "shots.csv", "--out", mine / "out", *extra)
        yield (
            f"median error of the other drops from {name}, m",
            score(mine, mine / "out")["location_median_m"],
            0,
            15,
        )
        yield "faults", len(table(mine / "out/sensor_faults.csv")), 0, 0


def write_large_mine(mine: Path, events: int) -> None:
    """60 sensors in rock with a linear gradient, whose times have a closed form."""
    rng = random.Random(1)
    mine.mkdir(exist_ok=True)
    sensors = [[rng.uniform(-600, 600) for _ in AXES] for _ in range(60)]
    rows = [f"XM,S{k},,Z,{east},{north},{up}" for k, (east, north, up) in enumerate(sensors)]
    (mine / "sensors.csv").write_text(
        "\n".join(["network,station,location,channel," + ",".join(AXES), *rows]) + "\n"
    )
    (mine / "seis.toml").write_text('sensors = "sensors.csv"\n[rock]\nvp = 5900\nvs = 3300\n')
    with (mine / "picks.csv").open("w") as picks, (mine / "reference_events.csv").open("w") as truth:
        print("event,station,phase,time", file=picks)
        print("event,time," + ",".join(AXES), file=truth)
        for event in range(events):
            place = [rng.uniform(-450, 450) for _ in AXES]
            origin = datetime.fromisoformat("2026-03-02T00:00:00Z") + timedelta(minutes=event)
            print(f"e{event},{origin.isoformat()},{place[0]},{place[1]},{place[2]}", file=truth)
            for k, sensor in enumerate(sensors):
                mean = math.sqrt((1 - 1e-4 * place[2]) * (1 - 1e-4 * sensor[2]))
                length_m = 2e4 * math.asinh(0.5e-4 * math.dist(place, sensor) / mean)
                for phase, speed in (("P", 5700), ("S", 3400)):
                    onset = origin + timedelta(seconds=length_m / speed + rng.gauss(0, 2e-4))
                    print(f"e{event},S{k},{phase},{onset.isoformat()}", file=picks)


def scale(seis: Path, work: Path) -> Iterator[Figure]:
    costs = []
    for events in (5000, 20000):
        mine = work / f"large-{events}"
        write_large_mine(mine, events)
        costs.append(run(seis, "-q", "learn", mine, "--picks", mine / "picks.csv", "--out", mine / "out"))
    truth = {row["event"]: row for row in table(mine / "reference_events.csv")}
    errors = [
        math.dist(*([float(one[axis]) for axis in AXES] for one in (row, truth[row["event"]])))
        for row in table(mine / "out/events.csv")
    ]
    yield "median error, m", statistics.median(errors), 0, 1
    yield "CPU seconds", costs[1][0], 0, 600
    yield "GB", costs[1][1], 0, 2
    yield "cost of four times the events", costs[1][0] / costs[0][0], 0, 5


CASES: dict[str, Callable[[Path, Path], Iterator[Figure]]] = {
    "rough": partial(rough, 21, 1200, "", False),
    "rough-shots": partial(rough, 21, 1200, "", True),
    "small": partial(rough, 22, 450, "--size 450 --rate 10000", False),
    "large-shots": partial(rough, 23, 2400, "--size 2400 --rate 3000 --roughness 4", True),
    "triggered": partial(harmless, SHARED / "data/sim-triggered"),
    "faint": lambda seis, work: harmless(
        rough_mine(work, 24, "--sound --events 25 --noise 1e-6"), seis, work
    ),
    "yangquan": yangquan,
    "balldrop": balldrop,
    "scale": scale,
}


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("seis", type=Path)
    parser.add_argument("cases", nargs="*", help=f"some of {', '.join(CASES)}; by default all but scale")
    parser.add_argument("--work", type=Path, help="a folder that keeps the mines and the results")
    args = parser.parse_intermixed_args()
    missed = 0
    with tempfile.TemporaryDirectory() as scratch:
        for case in args.cases or list(CASES)[:-1]:
            for name, value, least, most in CASES[case](args.seis.resolve(), args.work or Path(scratch)):
                holds = least <= value <= most
                missed += not holds
                print(
                    f"{case}: {name} {value:.3g}{'' if holds else f' MISSES {least} to {most}'}", flush=True
                )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
