// The mine as seen through any parallel projection: bodies, events and sensors.

/** Each edge of a body as [a, b, far corners of its faces], and whether the surface bends sharply there. */
function edgesOf({ vertices, faces }) {
  const edges = new Map();
  for (const face of faces) {
    for (const turn of range(3)) {
      const [a, b, far] = [face[turn], face[(turn + 1) % 3], face[(turn + 2) % 3]];
      const key = Math.min(a, b) * vertices.length + Math.max(a, b);
      if (!edges.has(key)) edges.set(key, { a, b, far: [] });
      edges.get(key).far.push(far);
    }
  }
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

function drawBodies(sheet, project) {
  for (const body of data.bodies) {
    body.edges ??= edgesOf(body);
    const flat = body.vertices.map(project);
    const side = (a, b, c) =>
      (flat[b][0] - flat[a][0]) * (flat[c][1] - flat[a][1]) -
      (flat[b][1] - flat[a][1]) * (flat[c][0] - flat[a][0]);
    // Triangles all wound one way fill their union once, however the mesh was wound.
    const face = ([a, b, c]) =>
      `${polyline((side(a, b, c) > 0 ? [a, b, c] : [a, c, b]).map((corner) => flat[corner]))}z`;
    const onOutline = ({ a, b, far }) => side(a, b, far[0]) * side(a, b, far[1]) > 0;
    const lines = body.edges
      .filter((edge) => edge.sharp || onOutline(edge))
      .map(({ a, b }) => polyline([flat[a], flat[b]]));
    const colour = body.void ? ink.grey : ink.amber;
    sheet.path(body.faces.map(face).join(""), solid(colour, body.void ? 0.2 : 0.1));
    sheet.path(lines.join(""), stroke(colour, 0.9, { "stroke-opacity": body.void ? 0.9 : 0.55 }));
  }
}

/** Sparse maps draw small events over large ones; crowded maps the reverse, or the large would drown. */
const drawingOrder = (() => {
  const sign = everyEvent.length > 1000 ? 1 : -1;
  return [...everyEvent].sort(
    (a, b) => sign * ((valueOf("magnitude", a) ?? -99) - (valueOf("magnitude", b) ?? -99)),
  );
})();
let orderedShown = drawingOrder;
watch(["shown"], () => {
  const shown = new Set(state.shown);
  orderedShown = drawingOrder.filter((index) => shown.has(index));
});

/** Draws what `contains(x, y)` lets in, and returns how many events it kept out. `hasty` draws only the largest. */
function drawScene(sheet, project, contains, hasty) {
  drawBodies(sheet, project);
  const colour = colouring();
  const indices = hasty ? orderedShown.slice(-4000) : orderedShown;
  const dots = [];
  for (const index of indices) {
    const [x, y] = project(positionOf(index));
    const r = radiusOf(valueOf("magnitude", index)) * (sheet.fontSize / 12);
    if (contains(x, y))
      dots.push({ x, y, r, colour: colour.of(index), index, blast: isBlast(index) });
  }
  const logged = responses.filter(({ kind, trigger }) => kind === "blast" && trigger?.position);
  sheet.dots(dots, everyEvent.length > 5000 ? 0.65 : 0.85);
  if (logged.length)
    sheet.path(
      logged
        .map(({ trigger }) => star(...project(trigger.position), starRadius(logged.length)))
        .join(""),
      solid(ink.red),
    );
  for (const sensor of data.sensors.filter((sensor) => sensor.position)) {
    const [x, y] = project(sensor.position);
    sheet
      .path(triangle(x, y, sheet.fontSize * 0.38), { ...stroke(ink.ink, 1.2), fill: ink.card })
      .append(svg("title", {}, sensor.name));
    if (view.names) sheet.label(x + 7, y, sensor.label);
  }
  return indices.length - dots.length;
}

/** Draws the key to colours, sizes and symbols from `top`, and ends the sheet below it. */
function drawSceneKey(sheet, top) {
  const { label, scale, keys = [] } = colouring();
  const left = 4;
  if (scale) {
    const start = left + sheet.textWidth(label) + 12;
    const width = Math.min(300, sheet.width - start - 26);
    sheet.text(left, top + 9, label, { colour: ink.ink });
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
    top += 36;
  }
  const sizes = magnitudeRange
    ? multiples(roundStep((magnitudeRange[1] - magnitudeRange[0]) / 4), ...magnitudeRange)
    : [];
  sheet.height = sheet.legend(
    [
      ...keys,
      ...sizes.map((size, n) => [
        `${n ? "" : `${data.scale} `}${brief(size)}`,
        ink.muted,
        "ring",
        (radiusOf(size) * sheet.fontSize) / 12,
      ]),
      (events.blast || responses.some(({ kind }) => kind === "blast")) && [
        "Blast",
        ink.red,
        "star",
      ],
      data.sensors.some((sensor) => sensor.position) && ["Sensor", ink.ink, "triangle"],
      data.bodies.some((body) => body.void) && ["Stope", ink.grey, "area"],
      data.bodies.some((body) => !body.void) && ["Other rock", ink.amber, "area"],
    ],
    top + 2,
    left,
  );
}
