// Re-entry status by area: the latest state, how it came about, and where to keep out.

/** The most pressing first. */
const STATES = /** @type {const} */ (["raised", "unknown", "background"]);
const STATE_NAMES = { raised: "Raised", unknown: "Unknown", background: "Background" };
/** @type {(name: AreaState) => string} */
const stateInk = (name) => ({ raised: ink.red, unknown: ink.grey, background: ink.sky })[name];
const REENTRY_CAUTION =
  "This informs a decision on re-entry and does not make it. It describes how often events occur; a large one can still follow when the rate is low.";

/**
 * The rows of the filter's area and of the whole mine, or all.
 * @type {(row: { area: string }) => boolean}
 */
const inChosenArea = ({ area }) => !chosenArea() || area === "all" || area === chosenArea();

/** @type {(sheet: Sheet) => string | void} */
function drawStatusHistory(sheet) {
  const rows = data.status.filter(inChosenArea);
  const names = rows.map(({ area }) => areaName(area));
  const pitch = sheet.fontSize * 1.8;
  const all = extent(data.status.flatMap(({ periods }) => periods.flatMap(([a, b]) => [a, b])));
  const axes = new Axes(
    sheet,
    timeScale(dates.map((time) => clamp(time, all[0], all[1]))),
    { ...linearScale([0, 1], ""), ticks: () => [] },
    {
      keys: STATES.map((name) => [STATE_NAMES[name], stateInk(name), "box"]),
      left: Math.min(sheet.width / 4, 14 + Math.max(...names.map((name) => sheet.textWidth(name)))),
      height: pitch * rows.length,
    },
  );
  rows.forEach(({ periods }, n) => {
    const top = axes.top + n * pitch;
    sheet.text(axes.left - 6, top + pitch / 2, names[n], { anchor: "end", colour: ink.ink });
    // Raised goes on last and at least a pixel wide, so that no closure is too short to see.
    for (const name of STATES.toReversed()) {
      const bars = periods
        .filter(([from, to, own]) => own === name && to >= dates[0] && from < dates[1])
        .map(([from, to]) => [from, to].map((time) => clamp(axes.x(time), axes.left, axes.right)))
        .map(([from, to]) => rectangle(from, top + 3, Math.max(1, to - from), pitch - 6));
      sheet.path(bars.join(""), solid(stateInk(name), name === "background" ? 0.45 : 1));
    }
  });
  return "Each state was judged from the data before its time alone.";
}

/** @type {(sheet: Sheet, frame: Frame, across: number, upward: number) => void} */
function drawStatusMap(sheet, frame, across, upward) {
  const { axes, project, metres } = mapAxes(sheet, frame, across, upward);
  axes.inside(() => {
    for (const { area, state: name } of data.status) {
      const surface = data.areas.find((each) => each.name === area)?.surface;
      if (surface) drawSurface(sheet, project, surface, solid(stateInk(name), 0.3), []);
    }
    drawMine(sheet, project, upward === 1);
    for (const { centre, exclusion_radius_m: radius } of data.status) {
      if (!centre || !known(radius)) continue;
      const [x, y] = project(centre);
      sheet.path(circle(x, y, tenth(radius / metres)), stroke(ink.red, 2));
    }
    labelAreas(sheet, project);
  });
  sheet.height = sheet.legend(
    [
      ...STATES.map(
        (name) =>
          /** @type {Key} */ (data.areas.length > 0 && [STATE_NAMES[name], stateInk(name), "area"]),
      ),
      ["Exclusion radius", ink.red, "ring", 6],
      ...mineKeys(),
    ],
    sheet.height + 4,
  );
}

/** @type {() => void} */
function addStatus() {
  const grid = section("status", "Status", "Is it quiet now? Re-entry status by area");
  const rows = data.status.toSorted((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
  const box = card(grid, `At ${clock(secondsOf(rows[0].time))} UTC`, "");
  const rate = (/** @type {Maybe} */ value) => brief(value, 2);
  /** @type {Column<AreaStatus>[]} */
  const columns = [
    textColumn("Area", (row) => areaName(row.area)),
    textColumn(
      "State",
      (row) => STATE_NAMES[row.state],
      (row) => row.state !== "background" && "bad",
    ),
    proseColumn("Why", (row) => row.why),
    proseColumn("After", (row) => row.cause),
    estimateColumn("Events an hour", (row) => row.rate_per_h, rate),
    estimateColumn("Background", (row) => row.background_per_h, rate),
    numberColumn("Exclusion radius (m)", (row) => row.exclusion_radius_m, whole),
    estimateColumn("Forecast to clear in", (row) => row.clear_in_h, hoursText),
  ];
  new Table(box, columns, rows, { page: 40 });
  for (const rule of new Set(rows.map((row) => row.rule))) {
    const areas = rows.filter((row) => row.rule === rule).map((row) => areaName(row.area));
    box.append(remark(areas.length < rows.length ? `${areas.join(", ")}: ${rule}` : rule));
  }
  box.append(html("p", { class: "caution" }, `Brackets hold 90% intervals. ${REENTRY_CAUTION}`));

  const spheres = rows.flatMap(({ centre, exclusion_radius_m: radius }) =>
    centre && known(radius) ? [-radius, radius].map((shift) => centre.map((at) => at + shift)) : [],
  );
  if (spheres.length || data.areas.length) {
    const frame = frameMine(false, spheres);
    for (const [title, across, upward] of PLANES.slice(0, 2))
      new Figure(grid, `Status: ${title.toLowerCase()}`, "half", (sheet) =>
        drawStatusMap(sheet, frame, across, upward),
      );
  }
  if (!rows.some(({ periods }) => periods.some(([from, to]) => to > from))) return;
  new Figure(grid, "Status through time", "", drawStatusHistory, ["shown"]);
  /** @type {Column<AreaStatus>[]} */
  const totals = [
    columns[0],
    numberColumn("Hours raised", (row) => row.closures.raised_h, places(1)),
    numberColumn("Hours unknown", (row) => row.closures.unknown_h, places(1)),
    numberColumn("Hours at background", (row) => row.closures.background_h, places(1)),
    numberColumn("Large events", (row) => row.closures.large_events, whole),
    numberColumn("Of them, while closed", (row) => row.closures.large_events_closed, whole),
  ];
  new Table(card(grid, "The whole replay", ""), totals, data.status, { page: 40 });
}

/**
 * The statistics of each area, as stored.
 * @type {() => void}
 */
function addAreas() {
  const rows = data.areas.flatMap(({ name, summary }) => (summary ? [{ name, ...summary }] : []));
  if (!rows.length) return;
  const box = card(section("areas", "Areas", "Each area, over the whole period"), null, "");
  /** @type {Column<(typeof rows)[0]>[]} */
  const columns = [
    textColumn("Area", (row) => row.name),
    numberColumn("Events", (row) => row.events, whole),
    textColumn("Largest", (row) => row.largest),
    numberColumn("b", (row) => row.b, places(2)),
    proseColumn(
      "Response",
      (row) => row.response,
      (row) => row.pressing && "bad",
    ),
  ];
  new Table(
    box,
    columns,
    rows.toSorted((a, b) => Number(b.pressing) - Number(a.pressing)),
    { page: 20 },
  );
  box.append(remark(data.response_rule));
}
