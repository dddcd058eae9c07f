// How likely a large event is, by area and on the map, and how often workplaces are shaken.

/** @type {(hazard: Hazard) => string} */
const hazardQuestion = ({ magnitude, horizon_days: days }) =>
  `${data.scale} ${brief(magnitude)} or more in ${brief(days)} ${days === 1 ? "day" : "days"}`;

/**
 * Maps the greatest value along each line of sight. `column` is its place in a cell.
 * @type {(sheet: Sheet, hazard: Hazard, frame: Frame, across: number, upward: number, column: 3 | 4) => string}
 */
function drawHazardMap(sheet, hazard, frame, across, upward, column) {
  const { axes, project, metres } = mapAxes(sheet, frame, across, upward);
  /** @type {Map<string, number[]>} */
  const greatest = new Map();
  for (const cell of hazard.cells) {
    const [point, value] = [[cell[0], cell[1], cell[2]], cell[column] ?? NaN];
    const key = `${point[across]} ${point[upward]}`;
    const held = greatest.get(key)?.[2];
    if (!known(held) || value > held) greatest.set(key, [...project(point), value]);
  }
  const [least, most] = extent(hazard.cells.map((cell) => (cell[column] ?? NaN) * 100));
  const scale =
    column === 3
      ? logScale([Math.max(least, most / 1000), most], "Chance (%)")
      : logScale([0.1, 10], "Times the rate before");
  const cells = [...greatest.values()].map(([x, y, value]) => [
    x,
    y,
    column === 3 ? value * 100 : value,
  ]);
  axes.inside(() => {
    drawCells(sheet, cells, (hazard.spacing_m ?? 0) / metres, scale);
    drawMine(sheet, project, upward === 1, false);
    labelAreas(sheet, project);
  });
  const below = drawColourBar(sheet, sheet.height + 4, scale);
  sheet.height = sheet.legend([["Too few events", ink.line, "box"], ...mineKeys()], below);
  const what =
    column === 3 ? `chance of ${hazardQuestion(hazard)}` : "change since the period before";
  return `The greatest ${what}, of the ${brief(hazard.spacing_m)} m cells behind one another. A cell without a colour is not known to be safe.`;
}

/** @type {(grid: HTMLElement, shaking: Shaking) => void} */
function addShaking(grid, { level_m_s: level, workplaces, events: shaken }) {
  const box = card(grid, `Shaking of ${prefixed(level, "m/s")} or more at workplaces`, "");
  /** @type {Column<WorkplaceShaking>[]} */
  const columns = [
    textColumn("Workplace", (row) => row.workplace),
    numberColumn("Chance in a year", (row) => row.exceedance?.yearly_chance, chanceText),
    numberColumn(
      "Times a year",
      (row) => row.exceedance?.per_year,
      (rate) => brief(rate, 2),
    ),
    numberColumn(
      "Share that is extrapolated",
      (row) => row.exceedance?.extrapolated_share,
      (share) => percent(100 * share),
    ),
    proseColumn("Why there is none", (row) => row.reason),
  ];
  new Table(box, columns, workplaces, { page: 20 });
  box.append(remark(`If events go on as they have. ${SHAKING_CAUTION}`));
  /** @type {Column<Shaking["events"][0]>[]} */
  const each = [
    timeColumn("Time (UTC)", ({ event }) => secondsOf(event.time)),
    numberColumn("Mw", ({ event }) => event.magnitude, places(1)),
    ...peakColumns,
  ];
  if (shaken.length)
    new Table(card(grid, "The hardest shaking so far", ""), each, shaken, { page: 6, printed: 20 });
}

/** @type {Column<EventShaking>[]} */
const peakColumns = [
  proseColumn("Workplace", (row) => row.workplace),
  numberColumn("Distance (m)", (row) => row.distance_m, whole),
  estimateColumn(
    "Peak, mm/s (90%)",
    ({ peak }) => ({ value: peak.median_m_s, low: peak.low_m_s, high: peak.high_m_s }),
    (peak) => brief((peak ?? NaN) * 1000, 2),
  ),
  textColumn("Basis", ({ peak }) => (peak.extrapolated ? "extrapolated" : "")),
];

const SHAKING_CAUTION =
  "Peak velocity is predicted for solid rock at the workplace's nearest point, from the site's ground-motion relation. The wall of an opening can shake several times harder.";

/** @type {(hazard: Hazard) => void} */
function addHazard(hazard) {
  const grid = section("hazard", "Hazard", "How likely a large event is");
  const box = card(grid, `Events of ${hazardQuestion(hazard)}`, "");
  const tenths = places(1);
  /** @type {Column<AreaHazard>[]} */
  const columns = [
    textColumn("Area", (row) => areaName(row.area)),
    estimateColumn("Chance of one or more", (row) => row.forecast?.probability, chanceText),
    numberColumn(
      "Rate a day",
      (row) => row.forecast?.rate_per_day.value,
      (rate) => brief(rate, 2),
    ),
    estimateColumn("Largest to expect", (row) => row.forecast?.largest, tenths),
    numberColumn("Largest so far", (row) => row.largest_observed, tenths),
    estimateColumn(
      "Times the rate before",
      (row) => row.change,
      (ratio) => brief(ratio, 2),
    ),
    numberColumn(
      "b",
      (row) => row.forecast?.b,
      (b, row) => withError(b, row.forecast?.b_sigma ?? NaN),
    ),
    numberColumn("Complete from", (row) => row.forecast?.completeness, tenths),
    numberColumn("Events", (row) => row.events, whole),
    numberColumn("Days with data", (row) => row.days, tenths),
    proseColumn("Why there is none", (row) => row.reason),
  ];
  const table = new Table(box, columns, hazard.areas, { page: 20 });
  watch(["shown"], () => table.setRows(hazard.areas.filter(inChosenArea)));
  box.append(
    html(
      "p",
      { class: "caution" },
      "Brackets hold 90% intervals. The forecast uses the whole period and takes mining to go on as it has. It informs a decision and does not make it.",
    ),
  );
  if (data.shaking?.workplaces.length) addShaking(grid, data.shaking);

  const mapped = hazard.cells.filter((cell) => known(cell[3]));
  if (!mapped.length) return;
  const half = (hazard.spacing_m ?? 0) / 2;
  const corners = mapped.flatMap(([east, north, up]) =>
    [-half, half].map((by) => [east + by, north + by, up + by]),
  );
  const frame = frameMine(false, corners);
  /** @type {[title: string, across: number, upward: number, column: 3 | 4][]} */
  const maps = PLANES.map(([title, across, upward]) => [
    `Hazard: ${title.toLowerCase()}`,
    across,
    upward,
    3,
  ]);
  if (hazard.cells.some((cell) => known(cell[4])))
    maps.splice(1, 0, ["Change in hazard: plan", 0, 1, 4]);
  for (const [title, across, upward, column] of maps)
    new Figure(grid, title, "half", (sheet) =>
      drawHazardMap(sheet, hazard, frame, across, upward, column),
    );
}
