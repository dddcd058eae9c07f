// The events among the workings, as seen through any parallel projection.

/** The box that the maps of events show, and how the 3-D view is turned. */
const view = { ...frameMine(false), names: false, azimuth: 35, tilt: 24 };

/** Sparse maps draw small events over large ones; crowded maps the reverse, or the large would drown. */
const drawingOrder = everyEvent.toSorted(
  (a, b) => (everyEvent.length > 1000 ? 1 : -1) * (rankOf(a) - rankOf(b)),
);
let orderedShown = drawingOrder;
watch(["shown"], () => {
  const shown = new Set(state.shown);
  orderedShown = drawingOrder.filter((index) => shown.has(index));
});

/**
 * Draws what `contains(x, y)` lets in, and returns how many events it kept out. `hasty` draws only the largest.
 * @type {(sheet: Sheet, project: Projection, fromAbove: boolean, contains: (x: number, y: number) => boolean, hasty: boolean) => number}
 */
function drawScene(sheet, project, fromAbove, contains, hasty) {
  drawMine(sheet, project, fromAbove);
  labelAreas(sheet, project);
  const colour = colouring();
  const indices = hasty ? orderedShown.slice(-4000) : orderedShown;
  const dots = [];
  for (const index of indices) {
    const [x, y] = project(positionOf(index));
    const r = radiusOf(valueOf("magnitude", index)) * (sheet.fontSize / 12);
    if (contains(x, y))
      dots.push({ x, y, r, colour: colour.of(index), index, blast: isBlast(index) });
  }
  sheet.dots(dots, everyEvent.length > 5000 ? 0.65 : 0.85);
  const logged = responses.flatMap(({ kind, trigger }) =>
    kind === "blast" && trigger?.position && isInDates(secondsOf(trigger.time))
      ? [project(trigger.position)]
      : [],
  );
  sheet.path(
    logged.map(([x, y]) => star(x, y, starRadius(logged.length))).join(""),
    solid(ink.red),
  );
  for (const { position, name, label } of data.sensors) {
    if (!position) continue;
    const [x, y] = project(position);
    drawSensor(sheet, [x, y], name);
    if (view.names) sheet.label(x + 7, y, label);
  }
  return indices.length - dots.length;
}

/**
 * Draws the key to colours, sizes and symbols from `top`, and ends the sheet below it.
 * @type {(sheet: Sheet, top: number) => void}
 */
function drawSceneKey(sheet, top) {
  const { scale, keys = [] } = colouring();
  if (scale) top = drawColourBar(sheet, top, scale);
  const sizes = magnitudeRange
    ? multiples(
        roundStep((magnitudeRange[1] - magnitudeRange[0]) / 4),
        magnitudeRange[0],
        magnitudeRange[1],
      )
    : [];
  sheet.height = sheet.legend(
    [
      ...keys,
      ...sizes.map(
        (size, n) =>
          /** @type {Key} */ ([
            `${n ? "" : `${data.scale} `}${brief(size)}`,
            ink.muted,
            "ring",
            (radiusOf(size) * sheet.fontSize) / 12,
          ]),
      ),
      (events.blast || responses.some(({ kind }) => kind === "blast")) && [
        "Blast",
        ink.red,
        "star",
      ],
      data.sensors.some((sensor) => sensor.position) && ["Sensor", ink.ink, "triangle"],
      ...mineKeys(),
    ],
    top + 2,
    4,
  );
}
