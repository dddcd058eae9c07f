// The chosen event: its figures in words, its spectra and its error ellipse.

/** @type {(index: number) => HTMLElement} */
function eventFacts(index) {
  const value = (/** @type {NumberColumn} */ column) => valueOf(column, index);
  const magnitudes = /** @type {[string, NumberColumn][]} */ ([
    [data.scale, "magnitude"],
    ["Mw", "mw"],
    ["ML", "ml"],
    ["MN", "mn"],
  ]).filter(([, column]) => known(value(column)));
  return facts([
    ["Time (UTC)", clock(value("time"), 23), "long"],
    ["East, north, elevation", `${positionOf(index).map(places(1)).join(", ")} m`, "long"],
    [
      "Magnitude",
      magnitudes.map(([name, column]) => `${name} ${fixed(value(column), 2)}`).join(", "),
      "long",
    ],
    ["Location error", unit(brief(value("error"), 2), "m")],
    ["RMS residual", prefixed(value("rms"), "s")],
    ["Picks used", whole(value("picks"))],
    ["Azimuthal gap", known(value("gap")) && `${fixed(value("gap"), 0)}°`],
    ["Moment", unit(brief(value("moment")), "N m")],
    ["Energy", prefixed(value("energy"), "J")],
    ["Es/Ep", fixed(value("es_ep"), 1)],
    ["Energy index", brief(value("energy_index"), 2)],
    ["Corner frequency", unit(brief(value("corner")), "Hz")],
    ["Source radius", unit(brief(value("radius"), 2), "m")],
    ["Stress drop", prefixed(value("stress_drop"), "Pa")],
    ["Apparent stress", prefixed(value("apparent_stress"), "Pa")],
    ["Cluster", whole(value("cluster"))],
    ["Warnings", textOf("warnings", index), "long"],
    ["Remarks", textOf("remarks", index), "long"],
  ]);
}

/** @type {(sheet: Sheet, spectra: PhaseSpectrum[]) => string} */
function drawSpectra(sheet, spectra) {
  const colourOf = (/** @type {string} */ phase) => (phase === "P" ? ink.blue : ink.red);
  /** @type {(hz: number[], levels: Maybe[]) => Point[]} */
  const points = (hz, levels) => hz.map((power, n) => [10 ** power, 10 ** (levels[n] ?? NaN)]);
  const stacked = spectra.flatMap(({ hz, observed }) => points(hz, observed));
  const [low, high] = extent(stacked.map(([, level]) => level));
  /** @type {Keys} */
  const keys = [
    ...spectra.map(
      ({ phase }) => /** @type {Key} */ ([`${phase} stack`, colourOf(phase), "dot", 2.5]),
    ),
    ["Fit", ink.ink, "line"],
    ["Noise", ink.muted, "dashed"],
  ];
  const axes = new Axes(
    sheet,
    logScale(logPadded(extent(stacked.map(([hz]) => hz)), 0.04), "Frequency (Hz)"),
    logScale([low / 3, high * 3], "Level, as moment (N m)"),
    { keys, height: clamp(sheet.width * 0.66, 130, 260) },
  );
  for (const { phase, each_sensor: curves } of spectra) {
    for (const curve of curves) {
      const [hz, levels] = [0, 1].map((turn) => curve.filter((_, n) => n % 2 === turn));
      axes.line(points(hz, levels), stroke(colourOf(phase), 0.7, { "stroke-opacity": 0.2 }));
    }
  }
  for (const { phase, hz: powers, observed, noise, fitted, corner_hz: corner } of spectra) {
    axes.line(points(powers, noise), stroke(colourOf(phase), 1, DASHED));
    axes.line(points(powers, fitted), stroke(ink.ink, 1.6));
    const dots = points(powers, observed)
      .filter((point) => point.every(known))
      .map(([hz, level]) => circle(axes.x(hz), axes.y(level), 2.2));
    axes.inside(() =>
      sheet.path(
        dots.join("") + triangle(axes.x(corner), axes.bottom - 4, 5),
        solid(colourOf(phase)),
      ),
    );
  }
  const corners = spectra
    .map(
      ({ phase, corner_hz: corner, sensors }) =>
        `${phase} ${brief(corner)} Hz from ${counted(sensors, "sensor")}`,
    )
    .join(", ");
  const faint = spectra.some((each) => each.each_sensor.length)
    ? "Faint lines are single sensors. "
    : "";
  return `${faint}Corners (triangles): ${corners}.`;
}

/** The 95% point of χ² with two degrees of freedom. */
const ELLIPSE_95 = 5.991;

/** @type {(sheet: Sheet, covariance: number[]) => string} */
function drawEllipses(sheet, [ee, nn, uu, en, eu, nu]) {
  /** @type {[string, string, string, number, number, number][]} */
  const views = [
    ["Plan", "E", "N", ee, nn, en],
    ["Looking north", "E", "Up", ee, uu, eu],
    ["Looking west", "N", "Up", nn, uu, nu],
  ];
  const side = sheet.width / 3;
  const reach = Math.sqrt(ELLIPSE_95 * Math.max(ee, nn, uu)) || 1;
  const pixels = (side / 2 - 16) / reach;
  views.forEach(([title, across, upward, xx, yy, xy], n) => {
    const [x, y, arm] = [side * (n + 0.5), side / 2 + 24, side / 2 - 14];
    sheet.text(x, 8, title, { anchor: "middle", colour: ink.ink });
    sheet.path(`M${x - arm} ${y}h${2 * arm}M${x} ${y - arm}v${2 * arm}`, stroke(ink.line));
    sheet.text(x + arm + 2, y, across, { "font-size": sheet.fontSize - 2 });
    sheet.text(x, y - arm - 6, upward, { anchor: "middle", "font-size": sheet.fontSize - 2 });
    // The Cholesky factor of the covariance turns the unit circle into the ellipse.
    const a = Math.sqrt(xx);
    const b = a ? xy / a : 0;
    const c = Math.sqrt(Math.max(0, yy - b * b));
    const size = pixels * Math.sqrt(ELLIPSE_95);
    const point = (/** @type {number} */ angle) => [
      x + size * a * Math.cos(angle),
      y - size * (b * Math.cos(angle) + c * Math.sin(angle)),
    ];
    sheet.path(`${polyline(range(60).map((step) => point(step * 6 * RADIANS)))}z`, {
      ...stroke(ink.blue, 1.5),
      ...solid(ink.blue, 0.18),
    });
  });
  const bar = roundStep(reach / 2);
  sheet.path(`M6 ${side + 22}v4h${tenth(bar * pixels)}v-4`, stroke(ink.ink, 1.2));
  sheet.text(12 + bar * pixels, side + 24, `${brief(bar)} m`, { colour: ink.ink });
  sheet.height = Math.ceil(side + 34);
  const [east, north, up] = [ee, nn, uu].map((variance) => brief(Math.sqrt(variance), 2));
  return `95% regions. One standard deviation is ${east} m east, ${north} m north and ${up} m up.`;
}

/** @type {(grid: HTMLElement, index: number) => void} */
function showEvent(grid, index) {
  grid.replaceChildren();
  const [record, picks, covariance] = [
    data.records[index],
    data.picks[index],
    events.covariance?.[index],
  ];
  const summary = card(
    grid,
    `${isBlast(index) ? "Blast" : "Event"} ${events.name[index]}`,
    "",
    eventFacts(index),
  );
  if (!record && data.no_record) summary.append(html("p", { class: "caution" }, data.no_record));
  if (record || picks)
    new Figure(
      grid,
      record ? "Record section" : "Picks and predicted times",
      "two-thirds",
      (sheet) => drawRecord(sheet, index),
    );
  const beside = grid.appendChild(html("div", { class: "stack third" }));
  if (data.spectra[index]?.length)
    new Figure(beside, "Spectra", "", (sheet) => drawSpectra(sheet, data.spectra[index]));
  if (covariance)
    new Figure(beside, "Error ellipse", "", (sheet) => drawEllipses(sheet, covariance));
  if (!beside.children.length) {
    beside.remove();
    grid.querySelector(".two-thirds")?.classList.remove("two-thirds");
  }
  if (data.mechanisms[index]) addMechanism(grid, index);
  redrawAll(grid);
}

/** @type {() => void} */
function addEvent() {
  const grid = section("event", "Event", "The chosen event");
  watch(["chosen"], () => showEvent(grid, state.chosen));
}
