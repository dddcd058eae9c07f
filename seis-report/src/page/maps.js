// The plan and two sections, at one true scale, and the view that turns.

/** @type {(grid: HTMLElement, title: string, across: number, upward: number, redrawMaps: () => void) => Figure} */
function addMap(grid, title, across, upward, redrawMaps) {
  /** @type {Drawing} */
  const draw = (sheet) => {
    const { axes, project } = mapAxes(sheet, view, across, upward);
    let outside = 0;
    axes.inside(() => {
      outside = drawScene(
        sheet,
        project,
        upward === 1,
        (x, y) => axes.contains(x, y),
        figure.moving,
      );
    });
    if (upward === 1 || sheet.vector) drawSceneKey(sheet, sheet.height + 4);
    return outside && !figure.moving ? `${counted(outside, "event")} outside this view.` : "";
  };
  const figure = new Figure(grid, title, "half", draw, ["shown", "colour"]);
  figure.onDrag((dx, dy) => {
    const { metres } = mapLayout(figure.sheet, view);
    view.centre[across] -= dx * metres;
    view.centre[upward] += dy * metres;
  }, redrawMaps);
  return figure;
}

/** @type {(sheet: Sheet, hasty: boolean) => (Node | string)[]} */
function drawTurningView(sheet, hasty) {
  const height = mapLayout(sheet, view).plan + 104 * (sheet.fontSize / 12);
  const [sinA, cosA, sinT, cosT] = [view.azimuth, view.tilt].flatMap((angle) => [
    Math.sin(angle * RADIANS),
    Math.cos(angle * RADIANS),
  ]);
  const [right, up] = [
    [cosA, -sinA, 0],
    [sinA * sinT, cosA * sinT, cosT],
  ];
  const ground = Math.hypot(view.sides[0], view.sides[1]);
  const pixels = Math.min(
    (sheet.width - 8) / ground,
    (height - 8) / (ground * Math.abs(sinT) + view.sides[2] * cosT),
  );
  const [x0, y0] = [
    sheet.width / 2 - pixels * dot(view.centre, right),
    height / 2 + pixels * dot(view.centre, up),
  ];
  /** @type {Projection} */
  const project = (point) => [x0 + pixels * dot(point, right), y0 - pixels * dot(point, up)];
  const corner = (/** @type {number} */ bits) =>
    project(
      view.centre.map((middle, axis) => middle + view.sides[axis] * (((bits >> axis) & 1) - 0.5)),
    );
  const edges = range(8).flatMap((bits) =>
    [1, 2, 4]
      .filter((bit) => !(bits & bit))
      .map((bit) => polyline([corner(bits), corner(bits | bit)])),
  );
  sheet.path(`${polyline([0, 1, 3, 2].map(corner))}z`, solid(ink.grid, 0.04));
  sheet.path(edges.join(""), stroke(ink.grid, 1, { "stroke-opacity": 0.16 }));
  drawScene(
    sheet,
    project,
    Math.abs(view.tilt) === 90,
    (x, y) => x >= 0 && x <= sheet.width && y >= 0 && y <= height,
    hasty,
  );
  ["E", "N", "Up"].forEach((name, axis) => {
    const at = (/** @type {number} */ length) => [
      36 + length * right[axis],
      height - 34 - length * up[axis],
    ];
    sheet.path(polyline([at(0), at(20)]), stroke(ink.ink, 1.3));
    sheet.label(at(29)[0], at(29)[1], name, { anchor: "middle", colour: ink.ink });
  });
  const bar = roundStep(45 / pixels);
  sheet.path(
    `M${sheet.width - 4} ${height - 10}v4h${-tenth(bar * pixels)}v-4`,
    stroke(ink.ink, 1.2),
  );
  sheet.label(sheet.width - 4 - (bar * pixels) / 2, height - 17, `${brief(bar)} m`, {
    anchor: "middle",
    colour: ink.ink,
  });
  sheet.height = Math.ceil(height);
  if (sheet.vector) drawSceneKey(sheet, height + 6);
  return [
    `Looking towards ${fixed(((view.azimuth % 360) + 360) % 360, 0)}°. `,
    html("span", { class: "screen" }, "Drag, or use the arrow keys, to turn it."),
  ];
}

/** @type {(grid: HTMLElement) => Figure} */
function addTurningView(grid) {
  /** @type {Figure} */
  const figure = new Figure(
    grid,
    "3-D view",
    "half",
    (sheet) => drawTurningView(sheet, figure.moving),
    ["shown", "colour"],
  );
  /** @type {(dx: number, dy: number) => void} */
  const turn = (dx, dy) => {
    view.azimuth += dx / 2;
    view.tilt = clamp(view.tilt + dy / 2, -90, 90);
  };
  figure.onDrag(turn, () => figure.redraw());
  /** @type {Record<string, number[]>} */
  const steps = { ArrowLeft: [-20, 0], ArrowRight: [20, 0], ArrowUp: [0, -20], ArrowDown: [0, 20] };
  figure.box.tabIndex = 0;
  figure.box.addEventListener("keydown", (event) => {
    const step = steps[event.key];
    if (!step) return;
    event.preventDefault();
    turn(step[0], step[1]);
    figure.redraw();
  });
  return figure;
}

/**
 * The box that the plan and the sections show together.
 * @type {(sheet: Sheet) => Frame}
 */
function visibleFrame(sheet) {
  const { metres, width, plan, section: height } = mapLayout(sheet, view);
  return { centre: view.centre, sides: [width, plan, height].map((pixels) => pixels * metres) };
}

/** @type {() => void} */
function addMaps() {
  const redraw = () => maps.forEach((map) => map.redraw());
  const reframe = (/** @type {Partial<typeof view>} */ changes) => {
    Object.assign(view, changes);
    redraw();
  };
  const zoom = (/** @type {number} */ factor) =>
    reframe({ sides: view.sides.map((side) => clamp(side * factor, 0.1, 1e8)) });
  const names = html("input", {
    type: "checkbox",
    onchange: () => reframe({ names: !view.names }),
  });
  const link = html("a", { href: "#event" });
  const grid = section(
    "where",
    "Where",
    "Where the rock is reacting",
    chooser(
      "Colour by",
      COLOURINGS.map(([, label]) => label),
      (n) => change("colour", COLOURINGS[n][0]),
    ),
    html(
      "span",
      { class: "group" },
      button("+", () => zoom(1 / 1.5), "Zoom in"),
      button("−", () => zoom(1.5), "Zoom out"),
      button("Reset", () => reframe(frameMine(false))),
      button("Show all", () => reframe(frameMine(true))),
      button("Filter to this view", () => narrowToFrame(visibleFrame(maps[0].sheet))),
    ),
    data.sensors.some((sensor) => sensor.position) && html("label", {}, names, "Sensor names"),
    html("span", {}, "Click an event to choose it: ", link),
  );
  watch(["chosen"], () => link.replaceChildren(events.name[state.chosen]));
  /** @type {Figure[]} */
  const maps = PLANES.flatMap(([title, across, upward]) => [
    addMap(grid, title, across, upward, redraw),
    ...(upward === 1 ? [addTurningView(grid)] : []),
  ]);
  if (stats && data.clusters.length) addClusters(grid, stats.clustering);
}

/** @type {(grid: HTMLElement, clustering: Statistics["clustering"]) => void} */
function addClusters(grid, { radius_m: radius, gap_s: gap, min_events: least }) {
  /** @type {(bearing: number, angle: number) => string} */
  const angles = (bearing, angle) => `${fixed(bearing, 0).padStart(3, "0")} / ${fixed(angle, 0)}`;
  /** @type {Column<Cluster>[]} */
  const columns = [
    numberColumn("Cluster", (cluster) => cluster.rank),
    numberColumn("Events", (cluster) => cluster.events, whole),
    timeColumn("First (UTC)", (cluster) => secondsOf(cluster.first)),
    numberColumn("Lasting", ({ first, last }) => secondsOf(last) - secondsOf(first), duration),
    ...AXIS_NAMES.map((name, n) =>
      numberColumn(name, (/** @type {Cluster} */ { shape }) => shape.centre[n], places(0)),
    ),
    numberColumn(
      "Size (m)",
      ({ shape }) => shape.axes[0].length_m,
      (_, { shape }) => shape.axes.map((each) => brief(each.length_m, 2)).join(" × "),
    ),
    numberColumn(
      "Long axis, trend / plunge (°)",
      ({ shape }) => shape.axes[0].trend_deg,
      (trend, { shape }) => angles(trend, shape.axes[0].plunge_deg),
    ),
    numberColumn(
      "Plane, strike / dip (°)",
      ({ shape }) => shape.strike_deg,
      (strike, { shape }) => angles(strike, shape.dip_deg),
    ),
    numberColumn("Planarity", ({ shape }) => shape.planarity, places(2)),
    numberColumn(
      "Energy",
      (cluster) => cluster.energy_j,
      (energy) => prefixed(energy, "J"),
    ),
  ];
  const box = card(grid, "Clusters in space and time", "");
  const table = new Table(box, columns, data.clusters, { page: 6, printed: 20 });
  watch(["shown"], () => {
    const shown = new Set(state.shown.map((index) => valueOf("cluster", index)));
    table.setRows(data.clusters.filter(({ rank }) => !conditions.size || shown.has(rank)));
  });
  const listed =
    data.cluster_count > data.clusters.length
      ? ` The largest ${data.clusters.length} of ${whole(data.cluster_count)} are listed.`
      : "";
  box.append(
    remark(
      `A cluster grows from ${least} events within ${brief(radius, 2)} m${known(gap) ? ` and ${duration(gap)}` : ""}. ` +
        `Sizes span 95% of its events, whatever the filter. The plane means little where planarity is under 0.5.${listed}`,
    ),
  );
}
