"""Opens reports in Chromium and in Firefox, and uses them as a reader would.

Usage: check_report.py PATH_TO_SEIS. Needs `chromium`, `firefox-esr` and `pdftotext` on PATH, and the
packages of requirements.txt.
"""

import csv
import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from datetime import UTC, datetime, timedelta
from pathlib import Path

from browsers import Chromium, Tab, chromium, firefox

STATION = "<b>x"
EVENT = "</script><i>{{data}}"
WORKPLACE = "<u>face"
LARGE = 26_000
AFTERSHOCKS = 300
AREAS = f"""
[[area]]
name = "east"
box = {{ min = [0, -900, -900], max = [900, 900, 900] }}

[[area]]
name = "{WORKPLACE}"
kind = "workplace"
sphere = {{ centre = [0, 300, 0], radius_m = 50 }}
"""
# A drive 40 m east of the largest event and 30 m above it.
PLAN = "0 SECTION 2 ENTITIES 0 LINE 8 drive 10 40 20 -500 30 30 11 40 21 500 31 30 0 ENDSEC 0 EOF"


def seis(*arguments: str | Path) -> None:
    subprocess.run([sys.argv[1], "--quiet", *arguments], check=True)


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def pages(pdf: bytes) -> list[str]:
    """The text of each page, with single spaces."""
    text = subprocess.run(["pdftotext", "-", "-"], input=pdf, stdout=subprocess.PIPE, check=True).stdout
    return [" ".join(page.split()) for page in text.decode().split("\f")[:-1]]


def rename_station(mine: Path) -> None:
    """Calls the first station `<b>x`, in the sensor table and in the miniSEED headers."""
    old = rows(mine / "sensors.csv")[0]["station"]
    table = mine / "sensors.csv"
    table.write_text(table.read_text().replace(f",{old},", f",{STATION},"))
    for path in (path for path in (mine / "waveforms").rglob("*") if path.is_file()):
        data = path.read_bytes()
        path.write_bytes(data.replace(old.ljust(5).encode(), STATION.ljust(5).encode()))


def write_large_catalogue(path: Path) -> None:
    """A steady month that ends in the aftershocks of a large event at the origin."""
    rng = random.Random(1)
    start = datetime(2026, 3, 1, tzinfo=UTC)
    burst = start + timedelta(days=30, hours=-1)
    with path.open("w", newline="", encoding="utf-8") as file:
        table = csv.writer(file)
        table.writerow(["event", "time", "east_m", "north_m", "up_m", "moment_nm", "energy_j", "corner_hz"])
        table.writerow([EVENT, burst.isoformat(), 0, 0, 0, 1e14, 1e9, 20])
        for index in range(1, LARGE):
            time, spread = start + timedelta(days=rng.uniform(0, 30)), 200
            if index <= AFTERSHOCKS:
                time, spread = burst + timedelta(hours=rng.random() ** 2), 40
            moment = min(1e7 * rng.paretovariate(0.7), 1e13)
            place = [round(rng.gauss(0, spread), 1) for _ in range(3)]
            size = [moment, moment * rng.lognormvariate(-12, 1), 1e5 / moment ** (1 / 3)]
            table.writerow([f"e{index}", time.isoformat(), *place, *size])


def make_reports(work: Path) -> None:
    mine, out, catalogue = work / "mine", work / "out", work / "large.csv"
    seis("demo", mine, "--seconds", "30")
    rename_station(mine)
    seis("process", mine, "--out", out)
    few = (out / "events.csv").read_text().splitlines(keepends=True)[:5]
    (work / "few.csv").write_text("".join(few))
    tables = ["--events", str(work / "few.csv"), "--picks", str(out / "picks.csv")]
    seis("mt", mine, *tables, "--method", "waveform", "--out", work / "mt")
    down = rows(mine / "sensors.csv")[-1]["station"]
    seis("hazard", out, "--magnitude", "0", "--down", down, "--out", work / "reach")

    write_large_catalogue(catalogue)
    (work / "areas.toml").write_text(AREAS)
    (work / "level.dxf").write_text("\n".join(PLAN.split()))
    (work / "motion.csv").write_text("a,b,c,log_scatter\n0.75,1.2,-1,0.3\n")
    site: list[str | Path] = [catalogue, "--areas", work / "areas.toml", "--plan", work / "level.dxf"]
    motion: list[str | Path] = ["--ground-motion", work / "motion.csv"]
    seis("stats", *site, *motion, "--out", work / "large")
    week = ["--start", "2026-03-08T00:00:00", "--end", "2026-03-15T00:00:00"]
    box = ["--box", "0", "-900", "-900", "900", "900", "900"]
    whole = json.loads((work / "large/statistics.json").read_text())["statistics"]["gutenberg_richter"]
    seis(
        "stats", catalogue, *week, *box, "--completeness", str(whole["completeness"]), "--out", work / "week"
    )
    replay = ["--start", "2026-03-29T00:00:00", "--end", "2026-03-31T00:00:00", "--every", "30min"]
    seis("status", *site, *replay, "--out", work / "forecast")
    seis("hazard", *site, *motion, "--magnitude", "1.5", "--out", work / "forecast")

    for name in ("moved", "empty"):
        shutil.copytree(out, work / name)
    for name in ("events.csv", "picks.csv"):
        (work / "empty" / name).write_text((out / name).read_text().splitlines()[0])
    shutil.rmtree(mine / "waveforms")
    seis("report", work / "moved")
    seis("report", work / "empty")


def check_processed(tab: Tab, out: Path) -> None:
    events = rows(out / "events.csv")
    tab.shows("#summary", "does not make it", "twice the background")
    tab.shows("#sensors", STATION)
    assert STATION in tab.value("figureOf('Record section').box.textContent")
    assert tab.value("every('main b').length") == 0
    for title in ("Spectra", "Error ellipse", "Event rate", "Energy against moment", "Reach: plan"):
        assert tab.value(f"figureOf('{title}').box.querySelectorAll('path').length") > 2, title

    third = "every('#catalogue tbody tr')[2].cells[0]"
    name = tab.value(f"{third}.textContent")
    tab.click(third)
    tab.shows("#event h3", name)
    tab.click("named('#catalogue button', 'East (m)')")
    eastmost = max(events, key=lambda event: float(event["east_m"]))["event"]
    tab.shows("#catalogue tbody tr:first-child", eastmost)
    # Find takes what the table shows, with the keyboard's hyphen for its minus sign.
    cells = tab.value("[...one('#catalogue tbody tr').cells].map(it => it.textContent)")
    assert "−" in " ".join(cells[:7])
    tab.fill("field('Find')", " ".join(cells[1:7]).replace("−", "-"))
    tab.shows("nav .filtered", "This leaves 1 of")
    tab.shows("#catalogue tbody", eastmost)
    tab.fill("field('From')", "2999-01")
    tab.shows("nav .filtered", "This leaves 0 of")
    tab.shows("#catalogue .pager", "Nothing matches")
    assert "NaN" not in tab.value("one('main').innerHTML")
    tab.click("named('button', 'Clear')")
    assert tab.text("nav .filtered") == ""
    assert any("ml_converted" in event["flags"] for event in events)
    assert "converted" not in tab.text("#catalogue")

    scales = tab.value("""PLANES.flatMap(([title, across, upward]) => {
        const [a, b] = figureOf(title).sheet.targets;
        const [p, q] = [positionOf(a.index), positionOf(b.index)];
        return [(a.x - b.x) / (p[across] - q[across]), (b.y - a.y) / (p[upward] - q[upward])];
    })""")
    assert all(math.isclose(scale, scales[0], rel_tol=1e-6) for scale in scales), scales
    # On paper no table is wider than its card, or cut short without saying so.
    assert tab.value("""(() => {
        dispatchEvent(new Event("beforeprint"));
        const whole = every("table").every(it => it.offsetWidth <= it.parentElement.clientWidth + 1);
        const rows = every("#catalogue tbody tr").length;
        dispatchEvent(new Event("afterprint"));
        return whole && rows === everyEvent.length;
    })()""")


def check_pointer_and_theme(tab: Chromium) -> None:
    """What only Playwright can do."""
    page = tab.page
    plan, view, record = (
        page.locator("figure", has=page.get_by_role("heading", name=title, exact=True))
        for title in ("Plan", "3-D view", "Record section")
    )
    with page.expect_download() as download:
        record.get_by_role("button").click()
    saved = ET.parse(download.value.path()).getroot()
    shown = [text.text for text in saved.iter("{http://www.w3.org/2000/svg}text")]
    assert STATION in shown and "Record section" in shown, shown

    before = tab.text("#event h3")
    plan.locator("circle").last.click(force=True)
    assert tab.text("#event h3") != before
    before = view.locator("figcaption").inner_text()
    view.locator(".sheet").drag_to(view.locator("header"))
    view.locator(".sheet").press("ArrowRight")
    assert view.locator("figcaption").inner_text() != before

    background = "getComputedStyle(document.body).backgroundColor"
    light = page.evaluate(background)
    page.emulate_media(color_scheme="dark")
    page.wait_for_function(f"light => {background} !== light", arg=light)


def check_mechanisms(tab: Tab) -> None:
    for title in ("Beachball", "Hudson plot", "Waveform fit"):
        assert tab.value(f"figureOf('{title}').box.querySelectorAll('path').length") > 2, title
    tab.shows("#catalogue thead", "Source type")
    # For a pure slip, the T axis must lie in the shaded part of the ball and the P axis not.
    shaded = """(() => {
        const sheet = new Sheet(300, true);
        const axis = trend_deg => ({trend_deg, plunge_deg: 5});
        drawBeachball(sheet, {tensor: [0, 0, 0, 1, 0, 0], t_axis: axis(45), p_axis: axis(135)}, []);
        const root = document.body.appendChild(sheet.elements()[0]);
        return [...root.querySelectorAll('text')].filter(t => /^[PT]$/.test(t.textContent)).map(t =>
            root.querySelector('.compression').isPointInFill(
                new DOMPoint(+t.getAttribute('x'), +t.getAttribute('y'))));
    })()"""
    assert tab.value(shaded) == [False, True]


def check_reach(tab: Tab, out: Path) -> None:
    """The page's map is that of reach.csv, and follows the sensors that are switched on."""
    nodes = rows(out / "reach.csv")
    node = max(nodes, key=lambda it: float(it["smallest_magnitude"]) - float(it["smallest_with_all_sensors"]))
    point = [float(node[name]) for name in ("east_m", "north_m", "up_m")]
    at_node = f"smallestAt(data.reach, data.reach.sensors.filter(it => !it.down), {point})"
    without = tab.value(at_node)
    assert abs(without - float(node["smallest_magnitude"])) < 0.006
    while tab.value("every('#reach [type=checkbox]:not(:checked)').length"):
        tab.click("one('#reach [type=checkbox]:not(:checked)')")
    assert abs(tab.value(at_node) - float(node["smallest_with_all_sensors"])) < 0.006
    assert tab.value(at_node) < without - 0.01


def check_large(tab: Tab, work: Path) -> None:
    assert (work / "large/report.html").stat().st_size < 20e6
    tab.shows("#event h3", f"Event {EVENT}")
    tab.shows(".tiles .card:first-child", "Still raised", "Mw 3.3 event of 2026-03-30 23:00")
    tab.shows("#catalogue .pager", f"of {LARGE:,}")
    # What keeps it responsive: the page holds far fewer elements than events.
    assert tab.value("every('*').length") < LARGE / 4
    assert tab.value("every('main i, main u').length") == 0
    for title in ("Plan", "3-D view", "Section looking west", "Around it: plan"):
        assert tab.value(f"figureOf('{title}').box.querySelectorAll('.plan').length") == 1, title
    # 10^(0.75 · 3.27 − 1.2 log10 250 − 1) m/s is 37 mm/s.
    tab.shows("#large", "level50east and above", f"{WORKPLACE}250north", f"{WORKPLACE}25037 (")
    pdf = tab.pdf()
    assert len(pdf) < 8e6, len(pdf)
    tab.value("window.print = () => {}")
    tab.click("named('button', 'Print this page')")
    [page] = pages(tab.pdf())
    assert all(part in page for part in ("Nearest workings", "Mechanism", "Shaking at", "Response")), page
    tab.value("dispatchEvent(new Event('afterprint'))")

    # The filter's statistics are those of `seis stats` on the same events.
    week = json.loads((work / "week/statistics.json").read_text())["statistics"]
    tab.fill("field('From')", "2026-03-08")
    tab.fill("field('Until')", "2026-03-14")
    tab.choose("Area", "east")
    tab.shows("nav .filtered", f"in east. This leaves {week['events']:,} of {LARGE:,}")
    tab.shows(".tiles", f"Events{week['events']:,}", "Still raised")
    for part, name in [("gutenberg_richter", "b"), ("gutenberg_richter", "b_sigma"), ("release", "energy_j")]:
        assert math.isclose(tab.value(f"tally.{part}.{name}"), week[part][name], rel_tol=0.01), name
    slope = week["scaling"]["energy_on_moment"]["slope"]
    assert math.isclose(tab.value("tally.scaling.energy_on_moment.slope"), slope, rel_tol=1e-3)
    assert tab.value("sum(tally.rate.counts)") == week["events"]
    assert "Filtered: from 2026-03-08 UTC" in tab.value("figureOf('Plan').standalone().textContent")
    printed = pages(tab.pdf())
    assert "Filtered: from 2026-03-08 UTC" in printed[0]
    assert all("Filtered:" in page for page in printed if "Event rate" in page or "Corner (Hz)" in page)


def check_forecast(tab: Tab, out: Path) -> None:
    tab.shows(".tiles .card:first-child", "Raised", "Whole mine")
    tab.shows("#status tbody tr:first-child", "Raised", "Mw 3.3 event of 2026-03-30 23:00")
    for title in ("Status: plan", "Hazard: plan", "Hazard: section looking north"):
        assert tab.value(f"figureOf('{title}').box.querySelectorAll('.plan').length") == 1, title
    events = [f"{int(row['events']):,}" for row in rows(out / "hazard.csv")]
    tab.shows("#hazard", WORKPLACE, "Shaking of 50 mm/s or more", *events)
    assert tab.value("every('main u').length") == 0


def check_all(tab: Tab, work: Path) -> None:
    with tab.opened(work / "out"):
        check_processed(tab, work / "out")
        if isinstance(tab, Chromium):
            check_pointer_and_theme(tab)
    with tab.opened(work / "mt"):
        check_mechanisms(tab)
    with tab.opened(work / "reach"):
        check_reach(tab, work / "reach")
    with tab.opened(work / "large"):
        check_large(tab, work)
    with tab.opened(work / "forecast"):
        check_forecast(tab, work / "forecast")
    with tab.opened(work / "moved"):
        tab.shows("#summary", "without waveforms")
        assert STATION in tab.value("figureOf('Picks and predicted times').box.textContent")
    with tab.opened(work / "empty"):
        tab.shows("#summary", "No event was found")
    print(f"The reports work in {type(tab).__name__}.")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        work = Path(folder)
        make_reports(work)
        with chromium() as tab:
            check_all(tab, work)
        with firefox(work) as other:
            check_all(other, work)


if __name__ == "__main__":
    main()
