"""Check that seis writes valid QuakeML, and that ObsPy reads in it what the tables say.

usage: python check_quakeml.py PATH_TO_SEIS
"""

import csv
import math
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import obspy
from lxml import etree
from obspy.geodetics import gps2dist_azimuth

SCHEMAS = Path(obspy.__file__).parent / "io" / "quakeml" / "data"
LATITUDE, LONGITUDE, ELEVATION = -30.78, 121.5, 380.0
ANCHOR = (8000.0, 2000.0, 5000.0)
NAME = '=1+1 <b>&"Ш'
STATION = "LEVEL_1250_EAST"

EVENTS = [
    ["event", "time", "east_m", "north_m", "up_m", "type", "mw", "ml", "mn", "rms_s", "picks"]
    + [f"cov_{pair}_m2" for pair in ("ee", "nn", "uu", "en", "eu", "nu")],
    [NAME, "2026-03-02T06:00:01.027053Z", "8245.123456789", "2243.42", "3719.94", "blast"]
    + ["-1.25", "-0.5", "0.1", "0.0002", "2", "9", "1", "4", "0", "0", "0"],
    ["007", "2026-03-02T06:00:02Z", "7000", "1500", "5100"] + [""] * 12,
]
PICKS = [
    ["event", "network", "station", "phase", "time", "uncertainty_s", "polarity", "used"],
    [NAME, "XM", "007", "P", "2026-03-02T06:00:01.047675Z", "0.0001", "negative", "true"],
    [NAME, "XM", STATION, "S", "2026-03-02T06:00:01.059771Z", "", "", "false"],
]
# A vertical strike-slip fault that strikes along grid north.
TENSORS = [
    ["event", "mnn_nm", "mee_nm", "mdd_nm", "mne_nm", "mnd_nm", "med_nm"],
    [NAME, "0", "0", "0", "1e9", "0", "0"],
]


def seis(*args: str | Path) -> None:
    subprocess.run([sys.argv[1], "--quiet", *args], check=True)


def write_table(path: Path, rows: list[list[str]]) -> None:
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(rows)


def read_table(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def read_valid(path: Path) -> Any:
    """The catalogue as ObsPy reads it, once both schemas have accepted it."""
    document = etree.parse(path)
    etree.XMLSchema(etree.parse(SCHEMAS / "QuakeML-1.2.xsd")).assertValid(document)
    etree.RelaxNG(etree.parse(SCHEMAS / "QuakeML-1.2.rng")).assertValid(document)
    return obspy.read_events(str(path))


def position(origin: Any) -> list[float]:
    return [float(origin.extra[axis].value) for axis in ("east_m", "north_m", "up_m")]


def check_content(catalog: Any) -> None:
    first, second = catalog
    assert [event.event_descriptions[0].text for event in catalog] == [NAME, "007"]
    assert (first.event_type, second.event_type) == ("mining explosion", None)
    origin = first.preferred_origin()
    assert origin.time == obspy.UTCDateTime(EVENTS[1][1])
    assert position(origin) == [8245.123456789, 2243.42, 3719.94]
    assert (origin.depth_errors.uncertainty, origin.quality.standard_error) == (2.0, 0.0002)
    magnitudes = {magnitude.magnitude_type: magnitude.mag for magnitude in first.magnitudes}
    assert magnitudes == {"Mw": -1.25, "ML": -0.5, "MN": 0.1}
    assert first.preferred_magnitude().magnitude_type == "Mw"
    p, s = (arrival.pick_id.get_referred_object() for arrival in origin.arrivals)
    assert (p.waveform_id.station_code, p.polarity, p.phase_hint) == ("007", "negative", "P")
    assert (p.time, p.time_errors.uncertainty) == (obspy.UTCDateTime(PICKS[1][4]), 0.0001)
    assert (s.extra.station.value, [a.time_weight for a in origin.arrivals]) == (STATION, [1, 0])


def check_directions(event: Any, rotation: float) -> None:
    """Every azimuth is the grid's plus the rotation."""
    ellipse = event.preferred_origin().origin_uncertainty
    assert math.isclose(ellipse.azimuth_max_horizontal_uncertainty, 90 + rotation)
    assert math.isclose(ellipse.max_horizontal_uncertainty, 3 * 1.516, rel_tol=1e-3)
    ellipsoid = ellipse.confidence_ellipsoid
    assert math.isclose(ellipsoid.major_axis_azimuth % 180, 90 + rotation)
    assert math.isclose(ellipsoid.semi_major_axis_length, 3 * 1.879, rel_tol=1e-3)
    assert (ellipsoid.major_axis_plunge, round(ellipsoid.major_axis_rotation) % 180) == (0, 0)
    mechanism = event.preferred_focal_mechanism()
    assert math.isclose(mechanism.nodal_planes.nodal_plane_1.strike % 90, rotation, abs_tol=1e-6)
    tensor, twice = mechanism.moment_tensor.tensor, math.radians(2 * rotation)
    # Aki and Richards, box 4.4, for dip 90 and rake 0.
    assert math.isclose(tensor.m_tt, -1e9 * math.sin(twice), abs_tol=1)
    assert math.isclose(tensor.m_tp, -1e9 * math.cos(twice), abs_tol=1)


def check_place(origin: Any, rotation: float) -> None:
    east, north, up = (ours - zero for ours, zero in zip(position(origin), ANCHOR, strict=True))
    metres, azimuth, _ = gps2dist_azimuth(LATITUDE, LONGITUDE, origin.latitude, origin.longitude)
    # The grid measures at its own elevation, and the geodesic on the ellipsoid.
    assert math.isclose(metres * (1 + ELEVATION / 6.37e6), math.hypot(east, north), abs_tol=1e-3)
    expected = (math.degrees(math.atan2(east, north)) + rotation) % 360
    assert math.isclose(azimuth, expected, abs_tol=1e-4)
    assert math.isclose(origin.depth, -(ELEVATION + up))


def check_exports(work: Path) -> None:
    results = work / "results"
    write_table(results / "events.csv", EVENTS)
    write_table(results / "picks.csv", PICKS)
    write_table(work / "tensors.csv", TENSORS)
    seis("decompose", work / "tensors.csv", "--out", work / "mt")
    (work / "mt" / "mechanisms.csv").rename(results / "mechanisms.csv")

    seis("export", results, "--format", "quakeml", "--out", work / "bare")
    catalog = read_valid(work / "bare" / "catalog.xml")
    check_content(catalog)
    check_directions(catalog[0], 0.0)
    assert "No mine grid is defined" in catalog.comments[0].text
    assert (catalog[0].origins[0].latitude, catalog[0].origins[0].longitude) == (0, 0)

    (results / "run.toml").write_text(
        f"[grid]\nlatitude_deg = {LATITUDE}\nlongitude_deg = {LONGITUDE}\nrotation_deg = 38\n"
        f"elevation_m = {ELEVATION}\neast_m = {ANCHOR[0]}\nnorth_m = {ANCHOR[1]}\n"
        f"up_m = {ANCHOR[2]}\n"
    )
    seis("export", results, "--format", "quakeml", "--out", work / "tied")
    catalog = read_valid(work / "tied" / "catalog.xml")
    check_content(catalog)
    check_directions(catalog[0], 38.0)
    for event in catalog:
        check_place(event.preferred_origin(), 38.0)

    # What ObsPy writes back still holds the mine grid.
    catalog.write(str(work / "obspy.xml"), format="QUAKEML")
    seis("export", work / "obspy.xml", "--format", "csv", "--out", work / "back")
    seis("export", results, "--format", "csv", "--out", work / "clean")
    for table in ("events.csv", "picks.csv", "mechanisms.csv"):
        assert read_table(work / "back" / table) == read_table(work / "clean" / table), table


def check_details(event: Any, sensors: list[dict[str, str]]) -> None:
    """Channels are the table's, rays are straight, and station magnitudes lie round the event's."""
    origin = event.preferred_origin()
    for arrival in origin.arrivals:
        stream = arrival.pick_id.get_referred_object().waveform_id
        name = (stream.station_code, stream.channel_code)
        (row,) = (row for row in sensors if (row["station"], row["channel"]) == name)
        place = [float(row[axis]) for axis in ("east_m", "north_m", "up_m")]
        east, north, up = (to - start for to, start in zip(place, position(origin), strict=True))
        takeoff = math.degrees(math.atan2(math.hypot(east, north), -up))
        assert math.isclose(arrival.takeoff_angle, takeoff, abs_tol=0.01)
    magnitude = event.preferred_magnitude()
    parts = magnitude.station_magnitude_contributions
    stations = [part.station_magnitude_id.get_referred_object() for part in parts]
    # A blast radiates little S, so only its P stations lie near the event's magnitude.
    of_p = [one.mag for one in stations if one.amplitude_id.get_referred_object().type[-1] == "P"]
    assert abs(statistics.median(of_p) - magnitude.mag) < 0.3
    assert all(station.amplitude_id.get_referred_object().unit == "m*s" for station in stations)
    assert any(amplitude.type == "PGV" for amplitude in event.amplitudes)


def check_demo(work: Path) -> None:
    seis("--cache", work / "cache", "demo", work / "demo")
    (path,) = (work / "demo").rglob("catalog.xml")
    catalog, rows = read_valid(path), read_table(path.with_name("events.csv"))
    assert len(catalog) == len(rows) > 0
    for event, row in zip(catalog, rows, strict=True):
        expected = [float(row[axis]) for axis in ("east_m", "north_m", "up_m")]
        assert position(event.preferred_origin()) == expected
    picks = read_table(path.with_name("picks.csv"))
    assert sum(len(event.picks) for event in catalog) == len(picks)
    sensors = read_table(next((work / "demo").rglob("sensors.csv")))
    for event in catalog:
        check_details(event, sensors)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        check_exports(Path(folder))
        check_demo(Path(folder))
    print("QuakeML passes the XSD and the RNG, and ObsPy reads it")


if __name__ == "__main__":
    main()
