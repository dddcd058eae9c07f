"""Simulated mines for picking.py, with exact answers. They share no code with the product."""

import csv
import json
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from obspy import Stream, Trace, UTCDateTime

Array = NDArray[np.float64]

START = UTCDateTime(2026, 5, 11, 6)
SPEEDS = np.array([5800.0, 3400.0])
Q = 120.0
PULSE_S = 1.2


def unit(vectors: Array) -> Array:
    return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))


class Mine:
    """Tilted sensors, every third one triaxial, with a noise of 1. Each path's speed is off by `rough`."""

    def __init__(
        self, rng: np.random.Generator, places: Array, rate: int, seconds: float, rough: float
    ) -> None:
        self.rng, self.places, self.rate = rng, places.round(1), rate
        frames = (np.linalg.qr(rng.normal(size=(3, 3)))[0] for _ in places)
        self.axes = [frame[: 1 if n % 3 else 3] for n, frame in enumerate(frames)]
        self.data = [rng.normal(size=(len(axes), round(seconds * rate))) for axes in self.axes]
        self.speeds = SPEEDS * (1 + rough * rng.normal(size=(len(places), 2)))
        self.events: list[list[object]] = []
        self.picks: list[list[object]] = []

    def add(self, time: float, place: Array, tensor: Array, size: float, corner_hz: float) -> None:
        """Adds a Brune source whose P, before attenuation, peaks near `size` at 100 m. Each wave has a coda."""
        name, count = f"e{len(self.events)}", int(PULSE_S * self.rate)
        self.events.append([name, START + time, *place.round(2)])
        s = 2j * np.pi * np.maximum(np.fft.rfftfreq(count, 1 / self.rate), 1e-3)
        alias = np.prod(
            [s / (0.7 * np.pi * self.rate) - np.exp(1j * np.pi * (k + 3.5) / 6) for k in range(6)], 0
        )
        pulse = s / (1 + s / (2 * np.pi * corner_hz)) ** 2 / alias
        pulse *= size * 100 / np.abs(np.fft.irfft(pulse)).max()
        loss = s * ((s / (0.5 * np.pi * self.rate)) ** (-1 / (np.pi * Q)) - 1)
        lapse = np.arange(count) / self.rate
        for n, (sensor, axes, data) in enumerate(zip(self.places, self.axes, self.data, strict=True)):
            distance, ray = float(np.linalg.norm(sensor - place)), unit(sensor - place)
            along = ray * (ray @ tensor @ ray)
            for phase, motion, speed in zip(
                "PS", (along, 5 * (tensor @ ray - along)), self.speeds[n], strict=True
            ):
                travel = distance / speed
                first, part = divmod((time + travel) * self.rate, 1)
                fading = np.exp(-lapse / (0.01 + 0.3 * travel)) * (1 - np.exp(-lapse / 0.003))
                train = self.rng.normal(size=(len(axes), count)) * fading * 0.04 * np.linalg.norm(motion)
                train[:, 0] += axes @ motion
                shift = np.exp(-loss * travel - s * (part + 20) / self.rate)
                wave = np.fft.irfft(np.fft.rfft(train) * pulse * shift)[:, 20:] / distance
                room = data[:, int(first) : int(first) + wave.shape[1]]
                room += wave[:, : room.shape[1]]
                snr = np.abs(wave[:, :20]).max()
                self.picks.append([name, f"S{n:02}", phase, START + time + travel, f"{snr:.1f}"])

    def shear(self) -> Array:
        frame = np.linalg.qr(self.rng.normal(size=(3, 3)))[0]
        return np.asarray(frame @ np.diag([1.0, 0.0, -1.0]) @ frame.T)

    def save(self, out: Path) -> None:
        (out / "waveforms").mkdir(parents=True, exist_ok=True)
        traces, sensors = [], []
        for n, (place, axes, data) in enumerate(zip(self.places, self.axes, self.data, strict=True)):
            for k, (axis, samples) in enumerate(zip(axes, data, strict=True)):
                header = {"network": "XM", "station": f"S{n:02}", "channel": f"GP{k + 1}"}
                header_times = {"starttime": START, "sampling_rate": self.rate}
                traces.append(Trace((20 * samples).round().astype(np.int32), header | header_times))
                azimuth, dip = np.degrees([np.arctan2(axis[0], axis[1]), -np.arcsin(axis[2])])
                sensors.append([*header.values(), *place, azimuth % 360, dip])
        Stream(traces).write(str(out / "waveforms" / "all.mseed"), "MSEED")
        for name, columns, rows in (
            ("sensors", "network,station,channel,east_m,north_m,up_m,azimuth_deg,dip_deg", sensors),
            ("reference_events", "event,time,east_m,north_m,up_m", self.events),
            ("reference_picks", "event,station,phase,time,snr", self.picks),
        ):
            with (out / f"{name}.csv").open("w", newline="") as file:
                csv.writer(file).writerows([columns.split(","), *rows])
        (out / "score.json").write_text(json.dumps({"match_s": 0.015}))
        inputs = 'sensors = "sensors.csv"\nwaveforms = ["waveforms"]\n'
        (out / "seis.toml").write_text(f"{inputs}[rock]\nvp = {SPEEDS[0]}\nvs = {SPEEDS[1]}\n")


def clusters(seed: int, out: Path) -> None:
    """A 3 km mine with five clusters of 6 to 10 sensors. Small events come in two clusters within 30 ms of each
    other, and every fifth time one large event, anywhere in the mine, takes their place."""
    rng = np.random.default_rng(seed)
    centres = np.linspace(0, 3000, 5)[:, None] * [1, 0, 0] + rng.uniform(-1, 1, (5, 3)) * [100, 400, 200]
    places = np.vstack([centre + rng.uniform(-120, 120, (rng.integers(6, 11), 3)) for centre in centres])
    mine = Mine(rng, places, 4000, 42, 0.015)
    for n, time in enumerate(1 + 1.6 * np.arange(25)):
        if n % 5 == 4:
            mine.add(time, rng.uniform([0, -400, -200], [3000, 400, 200]), mine.shear(), 5000, 100)
            continue
        for centre in rng.choice(centres, 2, replace=False):
            place, size = centre + rng.uniform(-100, 100, 3), 10 ** rng.uniform(1.3, 2.3)
            mine.add(time + rng.uniform(0, 0.03), place, mine.shear(), size, 500)
    mine.save(out)


def shots(seed: int, out: Path) -> None:
    """A 350 m mine of 18 sensors, with four blasts of 25 shots that are 50 ms apart."""
    rng = np.random.default_rng(seed)
    mine = Mine(rng, rng.uniform(-175, 175, (18, 3)), 4000, 12, 0.005)
    for start in 1 + 2.7 * np.arange(4):
        place, tensor = rng.uniform(-130, 130, 3), np.eye(3) + 0.3 * mine.shear()
        for n in range(25):
            time = start + 0.05 * n + rng.normal(0, 0.001)
            mine.add(time, place + n * np.array([1.0, 0, 0]), tensor, 300 * 10 ** rng.normal(0, 0.15), 300)
    mine.save(out)
