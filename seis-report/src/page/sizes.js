// How large the events were, and how their source parameters scale.

/** @type {(sheet: Sheet) => string | void} */
function drawFrequencyMagnitude(sheet) {
  const bins = tally.magnitudes;
  if (!bins.length) return NOTHING_SHOWN;
  const law = tally.gutenberg_richter;
  const [least, most] = [bins[0].magnitude, bins[bins.length - 1].magnitude];
  /** @type {Keys} */
  const keys = [
    ["At or above", ink.blue, "dot"],
    ["In each 0.1", ink.sky, "box"],
    law && [`b = ${withError(law.b, law.b_sigma)}`, ink.red, "line"],
  ];
  const axes = new Axes(
    sheet,
    linearScale([least - 0.2, most + 0.2], `Magnitude (${data.scale})`),
    logScale([0.7, Math.max(10, bins[0].events_at_or_above * 2)], "Events"),
    { keys },
  );
  axes.bars(
    bins.map((bin) => [bin.magnitude - 0.05, bin.magnitude + 0.05, bin.events]),
    ink.sky,
  );
  sheet.path(
    bins
      .filter((bin) => bin.events)
      .map((bin) => circle(axes.x(bin.magnitude), axes.y(bin.events_at_or_above), 2.8))
      .join(""),
    solid(ink.blue),
  );
  if (!law) return `No b-value: ${tally.no_b_value}.`;
  axes.line(
    [law.completeness, most + 0.2].map((magnitude) => [
      magnitude,
      10 ** (law.a - law.b * magnitude),
    ]),
    stroke(ink.red, 1.8),
  );
  sheet.path(
    `M${tenth(axes.x(law.completeness))} ${axes.top}V${axes.bottom}`,
    stroke(ink.muted, 1, DASHED),
  );
  const error =
    law.method === "given"
      ? ", as given"
      : law.method === "filtered"
        ? ", as in the whole catalogue or the fullest bin"
        : ` ± ${fixed(law.completeness_sigma, 2)}`;
  const doubt =
    law.method === "maximum_curvature"
      ? " The slope does not settle as the cut-off rises, so take b as rough."
      : "";
  return `Complete from ${data.scale} ${fixed(law.completeness, 1)}${error} (dashed), with ${counted(law.events, "event")} from there up.${doubt}`;
}

/**
 * The events that have both columns, and logarithmic axes that hold them.
 * @type {(sheet: Sheet, x: [NumberColumn, string], y: [NumberColumn, string], keys: Keys) => ScatterPlot}
 */
function scatterAxes(sheet, [xColumn, xLabel], [yColumn, yLabel], keys) {
  const has = (/** @type {number} */ index) =>
    valueOf(xColumn, index) > 0 && valueOf(yColumn, index) > 0;
  const all = wholeTally.rock.filter(has);
  /** @type {(column: NumberColumn, label: string) => Scale} */
  const scale = (column, label) =>
    logScale(logPadded(extent(all.map((index) => valueOf(column, index))), 0.08), label);
  const [x, y] = [scale(xColumn, xLabel), scale(yColumn, yLabel)];
  const axes = new Axes(sheet, x, y, { keys });
  const scatter = () => axes.scatter(tally.rock.filter(has), xColumn, yColumn);
  return { axes, x: x.domain, y: y.domain, all, scatter };
}

/**
 * Lines y = level · factor · x^power for levels a decade apart, each labelled where it leaves the plot.
 * @type {(plot: ScatterPlot, factor: number, power: number, text: (level: number) => string) => void}
 */
function drawGuides({ axes, x, y }, factor, power, text) {
  const levels = extent(
    x.flatMap((across) => y.map((up) => Math.log10(up / (factor * across ** power)))),
  );
  for (const exponent of multiples(levels[1] - levels[0] > 8 ? 2 : 1, levels[0], levels[1])) {
    const scale = factor * 10 ** exponent;
    axes.line(
      x.map((across) => [across, scale * across ** power]),
      stroke(ink.muted, 0.8, { ...DASHED, "stroke-opacity": 0.7 }),
    );
    const ends = y
      .map((up) => clamp((up / scale) ** (1 / power), x[0], x[1]))
      .map((across) => [axes.x(across), axes.y(scale * across ** power)]);
    const [[x0, y0], [x1, y1]] = ends;
    const length = Math.hypot(x1 - x0, y1 - y0);
    const back = 38 / length;
    const turn = Math.atan((y1 - y0) / (x1 - x0)) / RADIANS;
    if (length > 110)
      axes.sheet.label(x1 - (x1 - x0) * back, y1 - (y1 - y0) * back, text(10 ** exponent), {
        anchor: "middle",
        turn,
      });
  }
}

/** @type {(line: Regression) => string} */
const slopeText = (line) => withError(line.slope, line.slope_sigma);
/** @type {(plot: ScatterPlot, line: Regression) => void} */
const drawFitted = ({ axes, x }, line) =>
  axes.line(
    x.map((value) => [value, 10 ** line.intercept * value ** line.slope]),
    stroke(ink.red, 1.8),
  );

/**
 * The median over `indices` of a ratio that the catalogue's own formulas fix.
 * @type {(indices: number[], ratio: (index: number) => number) => number}
 */
const usualRatio = (indices, ratio) =>
  quantile(ascending(indices.map(ratio).filter((value) => value > 0)), 0.5);

/** @type {(sheet: Sheet) => string | void} */
function drawMomentCorner(sheet) {
  const line = tally.scaling.moment_on_corner;
  const plot = scatterAxes(
    sheet,
    ["corner", "Corner frequency (Hz)"],
    ["moment", "Moment (N m)"],
    [
      events.stress_drop && ["Equal stress drop", ink.muted, "dashed"],
      line && ["Fit", ink.red, "line"],
    ],
  );
  // M0 fc³ / Δσ depends on the rock and the source model alone, so the catalogue itself gives it.
  const factor = usualRatio(
    plot.all,
    (index) =>
      (valueOf("moment", index) * valueOf("corner", index) ** 3) / valueOf("stress_drop", index),
  );
  plot.scatter();
  if (factor) drawGuides(plot, factor, -3, (stress) => prefixed(stress, "Pa"));
  if (!line) return "";
  drawFitted(plot, line);
  return `Slope ${slopeText(line)}; −3 would mean that stress drop does not depend on size. Colours are those of the maps.`;
}

/** @type {(sheet: Sheet) => string | void} */
function drawEnergyMoment(sheet) {
  const line = tally.scaling.energy_on_moment;
  const plot = scatterAxes(
    sheet,
    ["moment", "Moment (N m)"],
    ["energy", "Energy (J)"],
    [
      events.apparent_stress && ["Equal apparent stress", ink.muted, "dashed"],
      line && ["Fit", ink.red, "line"],
    ],
  );
  const factor = usualRatio(
    plot.all,
    (index) =>
      valueOf("energy", index) / valueOf("moment", index) / valueOf("apparent_stress", index),
  );
  plot.scatter();
  if (factor) drawGuides(plot, factor, 1, (stress) => prefixed(stress, "Pa"));
  if (!line) return "";
  drawFitted(plot, line);
  return `Slope ${slopeText(line)}; above 1, larger events radiate more for their size. Colours are those of the maps.`;
}

/** @type {(sheet: Sheet) => string | void} */
function drawShares(sheet) {
  const ratios = tally.rock.map((index) => valueOf("es_ep", index)).filter((ratio) => ratio > 0);
  const edges = [
    0.1, 0.15, 0.22, 0.32, 0.46, 0.68, 1, 1.45, 2.1, 3, 4.5, 6.7, 10, 15, 22, 32, 46, 68, 100, 150,
    220, 320,
  ];
  const counts = edges.slice(1).map(() => 0);
  for (const ratio of ratios)
    counts[
      clamp(
        edges.findLastIndex((edge) => edge <= ratio),
        0,
        counts.length - 1,
      )
    ]++;
  const { shear, non_shear: nonShear, tensile } = tally.failures;
  if (!ratios.length) return NOTHING_SHOWN;
  /** @type {[name: string, count: number, colour: string, from: number, to: number][]} */
  const kinds = [
    ["Tensile", tensile, ink.red, 0, 3],
    ["Non-shear", nonShear, ink.grey, 3, 10],
    ["Shear", shear, ink.blue, 10, Infinity],
  ];
  /** @type {Keys} */
  const keys = kinds.map(([name, count, colour]) => [
    `${name} ${fixed((100 * count) / (shear + nonShear + tensile), 0)}%`,
    colour,
    "box",
  ]);
  const axes = new Axes(
    sheet,
    logScale([0.1, 320], "S energy over P energy, Es/Ep"),
    countScale(Math.max(...counts), "Events"),
    { keys },
  );
  const bars = counts.map((count, bin) => [edges[bin], edges[bin + 1], count]);
  for (const [, , colour, from, to] of kinds)
    axes.bars(
      bars.filter(([edge]) => edge >= from && edge < to),
      colour,
    );
  return "A rough guide: above 10 suggests slip on a plane, and less may mean crushing or another change of volume. A moment tensor tells better.";
}

/** @type {(grid: HTMLElement, comparison: Comparison) => void} */
function addComparison(grid, comparison) {
  const {
    name,
    pairs,
    only_first: ours,
    only_second: theirs,
    tolerance_s: tolerance,
    differences,
  } = comparison;
  /** @type {Record<string, string>} */
  const names = {
    time: "Origin time (s)",
    east: "East (m)",
    north: "North (m)",
    up: "Elevation (m)",
    distance: "Distance apart (m)",
    mw: "Mw",
    ml: "ML",
    log_moment: "log₁₀ moment",
    log_energy: "log₁₀ energy",
    log_corner: "log₁₀ corner frequency",
    log_stress_drop: "log₁₀ stress drop",
    log_apparent_stress: "log₁₀ apparent stress",
  };
  const box = card(grid, `Differences: ${name} less this catalogue`, "");
  /** @type {[string, Exclude<keyof Difference, "quantity">][]} */
  const measures = [
    ["Median", "median"],
    ["Mean", "mean"],
    ["Standard deviation", "deviation"],
    ["5%", "low"],
    ["95%", "high"],
  ];
  /** @type {Column<Difference>[]} */
  const columns = [
    textColumn("Quantity", ({ quantity }) => names[quantity] ?? quantity),
    numberColumn("Pairs", (row) => row.pairs, whole),
    ...measures.map(([head, key]) =>
      numberColumn(
        head,
        (/** @type {Difference} */ row) => row[key],
        (value, row) => fixed(value, row.quantity === "time" ? 4 : 2),
      ),
    ),
  ];
  if (differences.length) new Table(box, columns, differences);
  box.append(
    remark(
      `${counted(pairs, "pair")} within ${duration(tolerance)}; ${whole(ours)} only here and ${whole(theirs)} only there.`,
    ),
  );
}

/** @type {() => void} */
function addSizes() {
  /** @type {(a: NumberColumn, b: NumberColumn) => boolean} */
  const both = (a, b) => wholeTally.rock.some((n) => valueOf(a, n) > 0 && valueOf(b, n) > 0);
  /** @type {[there: boolean, title: string, draw: Drawing, depends: (keyof State)[]][]} */
  const all = [
    [
      wholeTally.magnitudes.length > 0,
      "Frequency and magnitude",
      drawFrequencyMagnitude,
      ["shown"],
    ],
    [both("es_ep", "es_ep"), "Shear and non-shear", drawShares, ["shown"]],
    [
      both("moment", "corner"),
      "Moment against corner frequency",
      drawMomentCorner,
      ["shown", "colour"],
    ],
    [both("energy", "moment"), "Energy against moment", drawEnergyMoment, ["shown", "colour"]],
  ];
  const charts = all.filter(([there]) => there);
  if (charts.length) {
    const grid = section("size", "Size", "How large the events were");
    for (const [, title, draw, depends] of charts)
      new Figure(grid, title, charts.length === 3 ? "third" : "half", draw, depends);
  }
  if (data.comparison)
    addComparison(
      section("comparison", "Comparison", "Comparison of the whole catalogue with a second"),
      data.comparison,
    );
}
