// What was learned about the mine: slices of its speeds, and the errors of the surveyed shots.

/** Below this resolution a speed is the starting model's, and is greyed out. */
const LEAST_RESOLUTION = 0.1;

/**
 * A lattice's value at a point, linear between the nodes that have one; NaN outside it.
 * @type {(speeds: Speeds, values: Maybe[], point: Point) => number}
 */
function interpolate({ origin, spacing_m: spacing, nodes }, values, point) {
  const at = point.map((metres, axis) => (metres - origin[axis]) / spacing);
  if (at.some((place, axis) => place < 0 || place > nodes[axis] - 1)) return NaN;
  let [total, weights] = [0, 0];
  for (const corner of range(8)) {
    const node = at.map((place, axis) => Math.floor(place) + ((corner >> axis) & 1));
    const weight = node.reduce((product, n, axis) => product * (1 - Math.abs(at[axis] - n)), 1);
    const value = values[(node[2] * nodes[1] + node[1]) * nodes[0] + node[0]];
    if (weight > 0 && known(value)) [total, weights] = [total + weight * value, weights + weight];
  }
  return weights > 0.5 ? total / weights : NaN;
}

/**
 * `phase` is 0 for P and 1 for S.
 * @type {(sheet: Sheet, speeds: Speeds, phase: number, frame: Frame, point: Point, across: number, upward: number) => string}
 */
function drawSpeeds(sheet, speeds, phase, frame, point, across, upward) {
  const map = mapAxes(sheet, frame, across, upward);
  const [speed, resolution] = [speeds.speed[phase], speeds.resolution[phase]];
  const { cells, side } = sliceOf(map, point, across, upward, (at) =>
    interpolate(speeds, resolution, at) >= LEAST_RESOLUTION ? interpolate(speeds, speed, at) : NaN,
  );
  const resolved = speed.filter((_, node) => resolution[node] >= LEAST_RESOLUTION);
  const scale = linearScale(
    extent(resolved.length ? resolved : speed),
    `${"PS"[phase]} speed (m/s)`,
  );
  map.axes.inside(() => {
    drawCells(sheet, cells, side, scale);
    drawMine(sheet, map.project, upward === 1, false);
    for (const { position, name } of data.sensors)
      if (position) drawSensor(sheet, map.project(position), name);
    labelAreas(sheet, map.project);
  });
  sheet.height = sheet.legend(
    [["Not resolved", ink.line, "box"], ["Sensor", ink.ink, "triangle"], ...mineKeys()],
    drawColourBar(sheet, sheet.height + 4, scale),
  );
  return sliceText(point, across, upward);
}

/** @type {(learned: Learned) => void} */
function addLearned({ notes, shots, rms_before_s: before, rms_after_s: after, speeds }) {
  const frame = frameMine(false);
  const point = [...frame.centre];
  /** @type {Figure[]} */
  const maps = [];
  const sliders = speeds
    ? sliceSliders(frame, point, () => maps.forEach((map) => map.redraw()))
    : [];
  const grid = section("rock", "Rock", "What was learned about the mine", ...sliders);
  for (const [title, across, upward] of PLANES) {
    for (const phase of speeds ? [0, 1] : []) {
      const name = `${"PS"[phase]} speed: ${title.toLowerCase()}`;
      maps.push(
        new Figure(grid, name, "half", (sheet) =>
          speeds ? drawSpeeds(sheet, speeds, phase, frame, point, across, upward) : "",
        ),
      );
    }
  }
  const residuals = facts([
    ["RMS residual before", prefixed(before, "s")],
    ["RMS residual after", prefixed(after, "s")],
  ]);
  card(
    grid,
    "In words",
    shots.length ? "half" : "",
    notes.map((note) => html("p", {}, note.endsWith(".") ? note : `${note}.`)),
    residuals,
  );
  if (!shots.length) return;
  const box = card(grid, "Surveyed shots", "half");
  /** @type {Column<Shot>[]} */
  const columns = [
    textColumn("Shot", (shot) => shot.name),
    numberColumn("Error (m)", (shot) => shot.error_m, places(1)),
    textColumn(
      "Use",
      (shot) => (shot.set_aside ? "Set aside" : "Used"),
      (shot) => shot.set_aside && "bad",
    ),
  ];
  new Table(box, columns, shots);
  box.append(remark("Each error is that of the shot located without its own survey."));
}
