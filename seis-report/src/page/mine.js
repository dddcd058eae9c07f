// The mine as every map draws it: bodies, plans, areas and sensors, in a frame at one true scale.

const AXIS_NAMES = ["East (m)", "North (m)", "Elevation (m)"];
/** Each map's title, and the axes that run across it and up it. */
const PLANES = /** @type {const} */ ([
  ["Plan", 0, 1],
  ["Section looking north", 0, 2],
  ["Section looking west", 1, 2],
]);

/**
 * Each edge of a body as [a, b, far corners of its faces], and whether the surface bends sharply there.
 * @type {(surface: Surface) => Edge[]}
 */
function edgesOf({ vertices, faces }) {
  /** @type {Map<number, Edge>} */
  const edges = new Map();
  for (const face of faces) {
    for (const turn of range(3)) {
      const [a, b, far] = [face[turn], face[(turn + 1) % 3], face[(turn + 2) % 3]];
      const key = Math.min(a, b) * vertices.length + Math.max(a, b);
      if (!edges.has(key)) edges.set(key, { a, b, far: [] });
      edges.get(key)?.far.push(far);
    }
  }
  /** @type {(a: number, b: number, c: number) => number[]} */
  const normal = (a, b, c) => {
    const [u, v] = [b, c].map((corner) =>
      vertices[corner].map((value, axis) => value - vertices[a][axis]),
    );
    return [u[1] * v[2] - u[2] * v[1], u[2] * v[0] - u[0] * v[2], u[0] * v[1] - u[1] * v[0]];
  };
  for (const edge of edges.values()) {
    const [m, n] = edge.far.map((far) => normal(edge.a, edge.b, far));
    edge.sharp = !n || dot(m, n) > -0.5 * Math.hypot(...m) * Math.hypot(...n);
  }
  return [...edges.values()];
}

/**
 * Draws a surface's outline and sharp edges, over a tint of the area that it covers.
 * @type {(sheet: Sheet, project: Projection, surface: Surface, tint: Attributes | null, strokes: Attributes[]) => void}
 */
function drawSurface(sheet, project, surface, tint, strokes) {
  surface.edges ??= edgesOf(surface);
  const flat = surface.vertices.map(project);
  /** @type {(a: number, b: number, c: number) => number} */
  const side = (a, b, c) =>
    (flat[b][0] - flat[a][0]) * (flat[c][1] - flat[a][1]) -
    (flat[b][1] - flat[a][1]) * (flat[c][0] - flat[a][0]);
  // Triangles all wound one way fill their union once, however the mesh was wound.
  const faces = surface.faces.map(
    ([a, b, c]) => `${polyline((side(a, b, c) > 0 ? [a, b, c] : [a, c, b]).map((n) => flat[n]))}z`,
  );
  const lines = surface.edges
    .filter(({ a, b, far, sharp }) => sharp || side(a, b, far[0]) * side(a, b, far[1]) >= 0)
    .map(({ a, b }) => polyline([flat[a], flat[b]]));
  if (tint) sheet.path(faces.join(""), tint);
  for (const style of strokes) sheet.path(lines.join(""), style);
}

/**
 * Draws the bodies, plans and areas. A plan without elevations shows only `fromAbove`.
 * @type {(sheet: Sheet, project: Projection, fromAbove: boolean, tinted?: boolean) => void}
 */
function drawMine(sheet, project, fromAbove, tinted = true) {
  // Over a map in colour, a pale rim keeps the lines in sight.
  /** @type {(line: Attributes) => Attributes[]} */
  const rimmed = (line) =>
    tinted ? [line] : [stroke(ink.card, 2.6, { "stroke-opacity": 0.7 }), line];
  for (const body of data.bodies) {
    const [colour, strength] = body.kind === "rock" ? [ink.amber, 0.55] : [ink.grey, 0.9];
    const tint = tinted ? solid(colour, body.kind === "rock" ? 0.1 : 0.2) : null;
    drawSurface(
      sheet,
      project,
      body,
      tint,
      rimmed(stroke(colour, 0.9, { "stroke-opacity": strength })),
    );
  }
  for (const { lines } of data.plans.filter(({ flat }) => fromAbove || !flat)) {
    const d = lines.map((line) => polyline(line.map(project))).join("");
    for (const style of rimmed(
      stroke(ink.muted, 0.9, { "stroke-linecap": "round", class: "plan" }),
    ))
      sheet.path(d, style);
  }
  for (const { surface, workplace } of data.areas)
    drawSurface(
      sheet,
      project,
      surface,
      null,
      rimmed(stroke(workplace ? ink.green : ink.purple, 1.1, DASHED)),
    );
}

/**
 * Names each area at its top left, unless the name would run into one that is there.
 * @type {(sheet: Sheet, project: Projection) => void}
 */
function labelAreas(sheet, project) {
  /** @type {number[][]} */
  const taken = [];
  for (const { name, surface, workplace } of data.areas) {
    const corners = surface.vertices.map(project);
    const [x, y] = [0, 1].map((axis) => extent(corners.map((corner) => corner[axis]))[0]);
    const end = x + sheet.textWidth(name);
    if (
      taken.some(
        ([from, to, level]) => x < to && end > from && Math.abs(y - level) < sheet.fontSize,
      )
    )
      continue;
    taken.push([x, end, y]);
    sheet.label(x + 1, y - 7, name, { colour: workplace ? ink.green : ink.purple });
  }
}

/** @type {(sheet: Sheet, point: Point, name: string, colour?: string) => void} */
function drawSensor(sheet, [x, y], name, colour = ink.ink) {
  sheet
    .path(triangle(x, y, sheet.fontSize * 0.38), { ...stroke(colour, 1.2), fill: ink.card })
    .append(svg("title", {}, name));
}

/** @type {() => Keys} */
function mineKeys() {
  /** @type {(kind: Solid["kind"]) => boolean} */
  const has = (kind) => data.bodies.some((body) => body.kind === kind);
  return [
    has("void") && ["Stope", ink.grey, "area"],
    has("rock") && ["Other rock", ink.amber, "area"],
    (has("plan") || data.plans.length > 0) && ["Mine plan", ink.muted, "line"],
    data.areas.some((area) => area.workplace) && ["Workplace", ink.green, "dashed"],
    data.areas.some((area) => !area.workplace) && ["Area", ink.purple, "dashed"],
  ];
}

/**
 * The box round some points, with a margin.
 * @type {(points: Point[]) => Frame}
 */
function frameOf(points) {
  const ends = range(3).map((axis) => extent(points.map((point) => point[axis])));
  return {
    centre: ends.map(([low, high]) => (low + high) / 2),
    sides: ends.map(([low, high]) => Math.max(10, (high - low) * 1.12)),
  };
}

/**
 * Frames the mine, its events and `more`. Stray events and far parts of plans count only with `all`.
 * @type {(all: boolean, more?: Point[]) => Frame}
 */
function frameMine(all, more = []) {
  const usual = [events.east, events.north, events.up].map((values) =>
    padded(extent(values, 0.05), 0.6),
  );
  const points = everyEvent
    .map(positionOf)
    .filter(
      (point) =>
        all ||
        everyEvent.length < 20 ||
        point.every((at, n) => at >= usual[n][0] && at <= usual[n][1]),
    )
    .concat(
      more,
      data.sensors.flatMap(({ position }) => (position ? [position] : [])),
      data.bodies.filter(({ kind }) => all || kind !== "plan").flatMap((body) => body.vertices),
      data.areas.flatMap((area) => area.surface.vertices),
    );
  const drawn = data.plans.flatMap(({ lines, flat }) =>
    lines.flat().map(([east, north, up]) => [east, north, flat ? NaN : up]),
  );
  return frameOf(all || !points.length ? points.concat(drawn) : points);
}

/**
 * The metres in a pixel and the plots' heights, the same for all maps of a frame.
 * @type {(sheet: Sheet, frame: Frame) => Record<"metres" | "width" | "plan" | "section", number>}
 */
function mapLayout(sheet, { sides: [east, north, up] }) {
  const { left, right } = marginsOf(sheet);
  const width = sheet.width - left - right;
  const metres = Math.max(east / width, north / (width * 0.85), up / (width * 0.85));
  const [plan, section] = [north, up].map((side) =>
    Math.round(clamp(side / metres, width * 0.45, width * 0.85)),
  );
  return { metres, width, plan: Math.max(plan, Math.round(width * 0.7)), section };
}

/**
 * The axes of one map of a frame, and the way from a point to its pixel.
 * @type {(sheet: Sheet, frame: Frame, across: number, upward: number) => MapAxes}
 */
function mapAxes(sheet, frame, across, upward) {
  const layout = mapLayout(sheet, frame);
  const height = upward === 1 ? layout.plan : layout.section;
  const [x, y] = [
    [across, layout.width],
    [upward, height],
  ].map(([axis, pixels]) =>
    linearScale(
      [-0.5, 0.5].map((side) => frame.centre[axis] + side * pixels * layout.metres),
      AXIS_NAMES[axis],
    ),
  );
  const axes = new Axes(sheet, x, y, { height });
  /** @type {Projection} */
  const project = (point) => [axes.x(point[across]), axes.y(point[upward])];
  return { axes, project, metres: layout.metres, domains: [x.domain, y.domain] };
}

/**
 * Draws the key to a colour scale from `top`, and returns the height below it.
 * @type {(sheet: Sheet, top: number, scale: Scale) => number}
 */
function drawColourBar(sheet, top, scale) {
  const start = 4 + sheet.textWidth(scale.label) + 14;
  const width = Math.min(300, sheet.width - start - 26);
  sheet.text(4, top + 9, scale.label, { colour: ink.ink });
  ramp.forEach((colour, step) =>
    sheet.path(
      rectangle(start + (step * width) / ramp.length, top + 4, width / ramp.length + 0.5, 10),
      solid(colour),
    ),
  );
  for (const [value, text] of scale.ticks(width)) {
    const x = start + scale.share(value) * width;
    sheet.path(`M${tenth(x)} ${top + 14}v3`, stroke(ink.muted));
    sheet.text(x, top + 24, text, { anchor: "middle", "font-size": sheet.fontSize - 1 });
  }
  return top + 36;
}

/**
 * Fills squares of `side` pixels, each [x, y, value]. An unknown value is grey.
 * @type {(sheet: Sheet, cells: number[][], side: number, scale: Scale) => void}
 */
function drawCells(sheet, cells, side, scale) {
  /** @type {Map<string, string>} */
  const paths = new Map();
  for (const [x, y, value] of cells) {
    const colour = known(value) ? rampAt(scale, value) : ink.line;
    paths.set(
      colour,
      (paths.get(colour) ?? "") + rectangle(x - side / 2, y - side / 2, side + 0.3, side + 0.3),
    );
  }
  for (const [colour, d] of paths)
    sheet.path(d, { ...solid(colour), "shape-rendering": "crispEdges" });
}

/**
 * The slice of a field through `point`, as cells [x, y, value] that fill a map.
 * @type {(map: MapAxes, point: Point, across: number, upward: number, field: (point: Point) => number) => { cells: number[][], side: number }}
 */
function sliceOf({ axes, domains, metres }, point, across, upward, field) {
  const side = (axes.right - axes.left) / 64;
  const [xs, ys] = domains.map(([low, high]) =>
    range(Math.ceil((high - low) / metres / side)).map((n) => low + (n + 0.5) * side * metres),
  );
  const cells = xs.flatMap((x) =>
    ys.map((y) => [axes.x(x), axes.y(y), field(point.with(across, x).with(upward, y))]),
  );
  return { cells, side };
}

/**
 * A slider for each axis, which moves `point` within a frame.
 * @type {(frame: Frame, point: Point, redraw: () => void) => HTMLElement[]}
 */
function sliceSliders(frame, point, redraw) {
  return AXIS_NAMES.map((name, axis) => {
    const [min, max] = [-0.5, 0.5].map((side) =>
      Math.round(frame.centre[axis] + side * frame.sides[axis]),
    );
    const input = html("input", { type: "range", min, max, value: Math.round(point[axis]) });
    input.addEventListener("input", () => {
      point[axis] = input.valueAsNumber;
      redraw();
    });
    return html("label", {}, `Slice at ${name.toLowerCase()}`, input);
  });
}

/** @type {(point: Point, across: number, upward: number) => string} */
const sliceText = (point, across, upward) =>
  `At ${["east", "north", "elevation"][3 - across - upward]} ${whole(point[3 - across - upward])} m.`;
