// The smallest magnitude that the array detects, with any sensors that the reader marks as down.

/**
 * As `Reach::smallest_at` in seis-stats; NaN if too few sensors work.
 * @type {(reach: Reach, sensors: ReachSensor[], point: Point) => number}
 */
function smallestAt({ per_decade: perDecade, needed }, sensors, [east, north, up]) {
  const each = Float64Array.from(
    sensors,
    ({ position: [e, n, u], magnitude_at_1_m: base }) =>
      base + perDecade * Math.log10(Math.max(1, Math.hypot(east - e, north - n, up - u))),
  );
  return each.toSorted()[needed - 1] ?? NaN;
}

/** @type {(sheet: Sheet, reach: Reach, frame: Frame, point: Point, across: number, upward: number) => string} */
function drawReach(sheet, reach, frame, point, across, upward) {
  const map = mapAxes(sheet, frame, across, upward);
  const working = reach.sensors.filter(({ down }) => !down);
  const { cells, side } = sliceOf(map, point, across, upward, (at) =>
    smallestAt(reach, working, at),
  );
  // The scale is that of the whole array, so that a loss shows as a change of colour.
  const samples = range(125).map((n) =>
    frame.centre.map(
      (middle, axis) => middle + frame.sides[axis] * ((Math.floor(n / 5 ** axis) % 5) / 4 - 0.5),
    ),
  );
  const [best, worst] = extent(samples.map((at) => smallestAt(reach, reach.sensors, at)));
  const scale = linearScale([best - 0.02, worst + 0.15], `Smallest ${data.scale}`);
  map.axes.inside(() => {
    drawCells(sheet, cells, side, scale);
    drawMine(sheet, map.project, upward === 1, false);
    for (const { position, name, down } of reach.sensors)
      drawSensor(sheet, map.project(position), name, down ? ink.red : ink.ink);
    labelAreas(sheet, map.project);
  });
  sheet.height = sheet.legend(
    [
      ["Sensor", ink.ink, "triangle"],
      working.length < reach.sensors.length && ["Down", ink.red, "triangle"],
      ...mineKeys(),
    ],
    drawColourBar(sheet, sheet.height + 4, scale),
  );
  const down = reach.sensors.filter((sensor) => sensor.down).map(({ name }) => name);
  const [now, full] = [working, reach.sensors].map((sensors) =>
    fixed(smallestAt(reach, sensors, point), 2),
  );
  if (!now) return `Fewer than ${reach.needed} sensors work, so nothing is detected.`;
  const loss = down.length ? ` without ${down.join(", ")}, and ${full} with all sensors` : "";
  return `${sliceText(point, across, upward)} Where the slices meet it is ${data.scale} ${now}${loss}.`;
}

/** @type {(reach: Reach) => void} */
function addReach(reach) {
  const frame = frameMine(
    false,
    reach.sensors.map(({ position }) => position),
  );
  const point = [...frame.centre];
  const redraw = () => maps.forEach((map) => map.redraw());
  const grid = section(
    "reach",
    "Reach",
    "The smallest events that the array detects",
    ...sliceSliders(frame, point, redraw),
  );
  const maps = PLANES.slice(0, 2).map(
    ([title, across, upward]) =>
      new Figure(grid, `Reach: ${title.toLowerCase()}`, "half", (sheet) =>
        drawReach(sheet, reach, frame, point, across, upward),
      ),
  );
  const switches = reach.sensors.map((sensor) => {
    const input = html("input", { type: "checkbox", checked: !sensor.down && "" });
    input.addEventListener("change", () => {
      sensor.down = !input.checked;
      redraw();
    });
    return html("label", {}, input, sensor.name);
  });
  card(
    grid,
    null,
    "",
    html("div", { class: "controls" }, "Working:", switches),
    remark(
      `An event counts as detected when ${reach.needed} sensors see its P wave clearly; smaller ones are often found too. This is learned from the picks of ${counted(reach.events, "event")}, in the noise of that time. Sensors that had stopped recording by the end start as down.`,
    ),
  );
}
