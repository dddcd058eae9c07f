// The plan and two sections, at one true scale, and the view that turns.

/** The box that the maps show: its centre and sides in metres. */
const view = { centre: [0, 0, 0], sides: [1, 1, 1], names: false, azimuth: 35, tilt: 24 };
const AXIS_NAMES = ["East (m)", "North (m)", "Elevation (m)"];

/** Frames the mine and its events, less stray locations unless `all` is set. */
function frameMine(all) {
  const fixedPoints = [
    ...data.sensors.map((sensor) => sensor.position).filter(Boolean),
    ...data.bodies.flatMap((body) => body.vertices),
  ];
  ["east", "north", "up"].forEach((column, axis) => {
    const values = events[column] ?? [];
    const [least, most] = padded(extent(values, 0.05), 0.6);
    const usual =
      all || values.length < 20
        ? values
        : values.filter((value) => value >= least && value <= most);
    const [low, high] = extent([...usual, ...fixedPoints.map((point) => point[axis])]);
    view.centre[axis] = (low + high) / 2;
    view.sides[axis] = Math.max(10, (high - low) * 1.12);
  });
}

/** The metres in a pixel and the plots' heights, the same for all three maps. */
function mapLayout(sheet) {
  const { left, right } = marginsOf(sheet);
  const width = sheet.width - left - right;
  const [east, north, up] = view.sides;
  const metres = Math.max(east / width, north / (width * 0.85), up / (width * 0.85));
  const height = (side) => Math.round(clamp(side / metres, width * 0.45, width * 0.85));
  return {
    metres,
    width,
    plan: Math.max(height(north), Math.round(width * 0.7)),
    section: height(up),
  };
}

function addMap(grid, title, [across, upward], redrawMaps) {
  const figure = new Figure(
    grid,
    title,
    "half",
    (sheet) => {
      const layout = mapLayout(sheet);
      const height = upward === 1 ? layout.plan : layout.section;
      const scale = (axis, pixels) =>
        linearScale(
          [-0.5, 0.5].map((side) => view.centre[axis] + side * pixels * layout.metres),
          AXIS_NAMES[axis],
        );
      const axes = new Axes(sheet, scale(across, layout.width), scale(upward, height), { height });
      let outside = 0;
      const project = (point) => [axes.x(point[across]), axes.y(point[upward])];
      axes.inside(
        () => (outside = drawScene(sheet, project, (x, y) => axes.contains(x, y), figure.moving)),
      );
      if (upward === 1 || sheet.vector) drawSceneKey(sheet, sheet.height + 4);
      return outside && !figure.moving ? `${counted(outside, "event")} outside this view.` : "";
    },
    ["shown", "colour"],
  );
  figure.onDrag((dx, dy) => {
    const { metres } = mapLayout(figure.sheet);
    view.centre[across] -= dx * metres;
    view.centre[upward] += dy * metres;
  }, redrawMaps);
  return figure;
}

function drawTurningView(sheet, hasty) {
  const height = mapLayout(sheet).plan + 104 * (sheet.fontSize / 12);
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
  const project = (point) => [x0 + pixels * dot(point, right), y0 - pixels * dot(point, up)];
  const corner = (bits) =>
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
  drawScene(sheet, project, (x, y) => x >= 0 && x <= sheet.width && y >= 0 && y <= height, hasty);
  ["E", "N", "Up"].forEach((name, axis) => {
    const at = (length) => [36 + length * right[axis], height - 34 - length * up[axis]];
    sheet.path(polyline([at(0), at(20)]), stroke(ink.ink, 1.3));
    sheet.label(...at(29), name, { anchor: "middle", colour: ink.ink });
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

function addMaps() {
  const maps = [];
  const redraw = () => maps.forEach((map) => map.redraw());
  const zoom = (factor) => () => (
    (view.sides = view.sides.map((side) => clamp(side * factor, 0.1, 1e8))),
    redraw()
  );
  const frame = (all) => () => (frameMine(all), redraw());
  const names = html("input", {
    type: "checkbox",
    onchange: () => ((view.names = names.checked), redraw()),
  });
  const status = html("span");
  const grid = section(
    "where",
    "Where",
    "Where the rock is reacting",
    chooser(
      "Colour by",
      COLOURINGS.map(([column, label]) => [column, label]),
      (column) => change("colour", column),
    ),
    html(
      "span",
      { class: "group" },
      button("+", zoom(1 / 1.5), "Zoom in"),
      button("−", zoom(1.5), "Zoom out"),
      button("Reset", frame(false)),
      button("Show all", frame(true)),
    ),
    data.sensors.some((sensor) => sensor.position) && html("label", {}, names, "Sensor names"),
    status,
  );
  watch(["shown", "chosen"], () => {
    const filtered =
      state.shown.length < everyEvent.length
        ? `The catalogue's filter shows ${whole(state.shown.length)} of ${whole(everyEvent.length)}. `
        : "";
    status.replaceChildren(
      filtered,
      "Click an event to choose it: ",
      html("a", { href: "#event" }, events.name[state.chosen]),
    );
  });
  frameMine(false);
  maps.push(addMap(grid, "Plan", [0, 1], redraw));
  const turning = new Figure(
    grid,
    "3-D view",
    "half",
    (sheet) => drawTurningView(sheet, turning.moving),
    ["shown", "colour"],
  );
  const turn = (dx, dy) =>
    Object.assign(view, {
      azimuth: view.azimuth + dx / 2,
      tilt: clamp(view.tilt + dy / 2, -90, 90),
    });
  turning.onDrag(turn, () => turning.redraw());
  const onkeydown = (event) => {
    const step = {
      ArrowLeft: [-20, 0],
      ArrowRight: [20, 0],
      ArrowUp: [0, -20],
      ArrowDown: [0, 20],
    }[event.key];
    if (step) [event.preventDefault(), turn(...step), turning.redraw()];
  };
  fill(turning.box, { tabindex: 0, onkeydown }, []);
  maps.push(
    turning,
    addMap(grid, "Section looking north", [0, 2], redraw),
    addMap(grid, "Section looking west", [1, 2], redraw),
  );
  if (data.clusters.length) addClusters(grid);
}

function addClusters(grid) {
  const { radius_m: radius, gap_s: gap, min_events: least } = stats.clustering;
  const axis = (rank) => (cluster) => cluster.shape.axes[rank];
  const bearing = (angle) => fixed(angle, 0).padStart(3, "0");
  const columns = [
    numberColumn("Cluster", (cluster) => cluster.rank),
    numberColumn("Events", (cluster) => cluster.events, whole),
    textColumn(
      "First (UTC)",
      (cluster) => secondsOf(cluster.first),
      (time) => clock(time),
    ),
    numberColumn(
      "Lasting",
      (cluster) => secondsOf(cluster.last) - secondsOf(cluster.first),
      duration,
    ),
    ...AXIS_NAMES.map((name, n) =>
      numberColumn(name, (cluster) => cluster.shape.centre[n], places(0)),
    ),
    numberColumn(
      "Size (m)",
      (cluster) => axis(0)(cluster).length_m,
      (_, { shape }) => shape.axes.map((each) => brief(each.length_m, 2)).join(" × "),
    ),
    numberColumn(
      "Long axis, trend / plunge (°)",
      (cluster) => axis(0)(cluster).trend_deg,
      (trend, cluster) => `${bearing(trend)} / ${fixed(axis(0)(cluster).plunge_deg, 0)}`,
    ),
    numberColumn(
      "Plane, strike / dip (°)",
      ({ shape }) => shape.strike_deg,
      (strike, { shape }) => `${bearing(strike)} / ${fixed(shape.dip_deg, 0)}`,
    ),
    numberColumn("Planarity", ({ shape }) => shape.planarity, places(2)),
    numberColumn(
      "Energy",
      (cluster) => cluster.energy_j,
      (energy) => prefixed(energy, "J"),
    ),
  ];
  const box = card(grid, "Clusters in space and time", "");
  new Table(box, columns, data.clusters, { page: 6 });
  const listed =
    data.cluster_count > data.clusters.length
      ? ` The largest ${data.clusters.length} of ${whole(data.cluster_count)} are listed.`
      : "";
  box.append(
    remark(
      `A cluster grows from ${least} events within ${brief(radius, 2)} m${known(gap) ? ` and ${duration(gap)}` : ""}. ` +
        `Sizes span 95% of its events. The plane means little where planarity is under 0.5.${listed}`,
    ),
  );
}
