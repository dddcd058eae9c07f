// The moment tensor of the chosen event: beachball, source type, and the fit to the data.

/**
 * The point of the lower hemisphere's equal-area disc, x east and y north, for a ray's angles in degrees.
 * @type {(azimuth: number, fromDown: number) => Point}
 */
function onDisc(azimuth, fromDown) {
  const [around, angle] = fromDown > 90 ? [azimuth + 180, 180 - fromDown] : [azimuth, fromDown];
  const radius = Math.SQRT2 * Math.sin((angle * RADIANS) / 2);
  return [radius * Math.sin(around * RADIANS), radius * Math.cos(around * RADIANS)];
}

/**
 * The P radiation g·M·g of a north-east-down tensor at a point of that disc.
 * @type {(tensor: number[], x: number, y: number) => number}
 */
function radiation([nn, ee, dd, ne, nd, ed], x, y) {
  const squared = Math.min(x * x + y * y, 1.5);
  const [n, e, d] = [y * Math.sqrt(2 - squared), x * Math.sqrt(2 - squared), 1 - squared];
  return nn * n * n + ee * e * e + dd * d * d + 2 * (ne * n * e + nd * n * d + ed * e * d);
}

/**
 * The closed outlines of where `field(x, y)` is positive just beyond the unit disc, by marching squares.
 * @type {(field: (x: number, y: number) => number) => Point[][]}
 */
function outlines(field) {
  const cells = 90;
  const at = (/** @type {number} */ n) => (n / cells - 0.5) * 2.2;
  const values = range(cells + 1).map((i) =>
    range(cells + 1).map((j) => (Math.hypot(at(i), at(j)) > 1.06 ? -1e-9 : field(at(i), at(j)))),
  );
  /** @type {Map<string, { key: string, point: Point }>} */
  const next = new Map();
  for (const i of range(cells)) {
    for (const j of range(cells)) {
      const corners = [
        [i, j],
        [i + 1, j],
        [i + 1, j + 1],
        [i, j + 1],
      ];
      const crossings = corners.flatMap((from, side) => {
        const to = corners[(side + 1) % 4];
        const [a, b] = [values[from[0]][from[1]], values[to[0]][to[1]]];
        const point = [0, 1].map((axis) =>
          at(from[axis] + ((to[axis] - from[axis]) * a) / (a - b)),
        );
        return a > 0 === b > 0
          ? []
          : [{ key: `${from[0] + to[0]} ${from[1] + to[1]}`, point, leaving: a > 0 }];
      });
      crossings.forEach(
        (crossing, n) =>
          crossing.leaving && next.set(crossing.key, crossings[(n + 1) % crossings.length]),
      );
    }
  }
  const loops = [];
  for (let key of next.keys()) {
    const loop = [];
    for (let crossing = next.get(key); crossing; crossing = next.get(key)) {
      next.delete(key);
      loop.push(crossing.point);
      key = crossing.key;
    }
    loops.push(loop);
  }
  return loops;
}

/** @type {(sheet: Sheet, mechanism: Tensor, amplitudes: AmplitudeFit[]) => string} */
function drawBeachball(sheet, mechanism, amplitudes) {
  const radius = Math.min(sheet.width / 2 - 12, 118);
  const firstMotions = amplitudes.filter((ray) => ray.phase === "P" && ray.polarity);
  /** @type {Keys} */
  const keys = [
    ["Compression", ink.sky, "box"],
    firstMotions.length > 0 && ["Pushed", ink.ink, "dot", 3],
    firstMotions.length > 0 && ["Pulled", ink.ink, "ring", 3],
  ];
  const [x0, y0] = [sheet.width / 2, sheet.legend(keys) + radius + 16];
  /** @type {Projection} */
  const place = ([x, y]) => [x0 + radius * x, y0 - radius * y];
  const size = Math.max(...mechanism.tensor.map(Math.abs)) || 1;
  const loops = outlines((x, y) => radiation(mechanism.tensor, x, y) / size);
  sheet.clipped(circle(x0, y0, tenth(radius)), () => {
    sheet
      .path(loops.map((loop) => `${polyline(loop.map(place))}z`).join(""), {
        ...solid(ink.sky, 0.85),
        "fill-rule": "evenodd",
      })
      .classList.add("compression");
  });
  for (const { strike_deg: strike, dip_deg: dip } of mechanism.planes ?? []) {
    const along = (/** @type {number} */ angle) => {
      const [level, down] = [
        Math.sin(angle) * Math.cos(dip * RADIANS),
        Math.sin(angle) * Math.sin(dip * RADIANS),
      ];
      return place(
        onDisc(
          strike + Math.atan2(level, Math.cos(angle)) / RADIANS,
          Math.acos(clamp(down, 1e-9, 1)) / RADIANS,
        ),
      );
    };
    sheet.path(
      polyline(range(61).map((step) => along(step * 3 * RADIANS))),
      stroke(ink.ink, 1, DASHED),
    );
  }
  sheet.path(circle(x0, y0, tenth(radius)), stroke(ink.ink, 1.4));
  sheet.text(x0, y0 - radius - 9, "N", { anchor: "middle" });
  for (const ray of firstMotions) {
    const style = {
      ...stroke(ink.ink, 1.1),
      fill: ray.polarity === "positive" ? ink.ink : ink.card,
    };
    const [x, y] = place(onDisc(ray.azimuth_deg, ray.takeoff_deg));
    sheet.path(circle(x, y, 3), style).append(svg("title", {}, ray.channel));
  }
  for (const [name, axis] of Object.entries({ P: mechanism.p_axis, T: mechanism.t_axis })) {
    if (!axis) continue;
    const [x, y] = place(onDisc(axis.trend_deg, 90 - axis.plunge_deg));
    sheet.label(x, y, name, {
      anchor: "middle",
      colour: ink.ink,
      "font-weight": 700,
      "font-size": sheet.fontSize + 2,
    });
  }
  sheet.height = Math.ceil(y0 + radius + 8);
  return "The whole tensor, on the lower hemisphere. Dashed: the planes of its double-couple part.";
}

/** @type {(sheet: Sheet, chosen: number) => string} */
function drawHudson(sheet, chosen) {
  const scale = Math.min((sheet.width - 16) / (8 / 3), 122);
  /** @type {(u: number, v: number) => Point} */
  const place = (u, v) => [sheet.width / 2 + scale * u, scale + 22 - scale * v];
  sheet.path(
    `${polyline([place(0, 1), place(4 / 3, 1 / 3), place(0, -1), place(-4 / 3, -1 / 3)])}z`,
    { ...stroke(ink.muted, 1.2), ...solid(ink.grid, 0.03) },
  );
  sheet.path(
    polyline([place(0, 1), place(0, -1)]) + polyline([place(-1, 0), place(1, 0)]),
    stroke(ink.line),
  );
  /** @type {[name: string, u: number, v: number, anchor: "start" | "middle" | "end", drop: number][]} */
  const landmarks = [
    ["Explosion", 0, 1, "middle", -11],
    ["Implosion", 0, -1, "middle", 12],
    ["Opening crack", -4 / 9, 5 / 9, "end", -9],
    ["Closing crack", 4 / 9, -5 / 9, "start", 11],
    ["+CLVD", -1, 0, "end", -9],
    ["−CLVD", 1, 0, "start", 11],
    ["Slip", 0, 0, "start", -14],
  ];
  const dots = Object.entries(data.mechanisms)
    .filter(
      ([key]) => Number(key) === chosen || textOf("source_type", Number(key)) !== "unresolved",
    )
    .map(([key, { hudson }]) => {
      const [x, y] = place(hudson.u, hudson.v);
      const index = Number(key);
      return {
        x,
        y,
        r: index === chosen ? 5 : 3,
        colour: index === chosen ? ink.red : ink.blue,
        index,
      };
    });
  sheet.dots(dots.toSorted((a, b) => a.r - b.r));
  for (const [name, u, v, anchor, drop] of landmarks) {
    const [x, y] = place(u, v);
    sheet.path(`M${tenth(x - 3)} ${tenth(y)}h6m-3 -3v6`, stroke(ink.ink, 1.2));
    sheet.label(x + { start: 4, middle: 0, end: -2 }[anchor], y + drop, name, { anchor });
  }
  sheet.height = Math.ceil(2 * scale + 46);
  return "The kind of source, whatever its orientation, among all that are resolved.";
}

/** @type {(sheet: Sheet, waveforms: WaveformPair[]) => string} */
function drawWaveformFit(sheet, waveforms) {
  const columns = Math.max(2, Math.floor(sheet.width / (sheet.fontSize * 15)));
  const [width, height] = [sheet.width / columns, sheet.fontSize * 5.4];
  const top = sheet.legend([
    ["Recorded", ink.ink, "line"],
    ["Fitted", ink.red, "dashed"],
    waveforms.some((fit) => !fit.used) && ["Not used", ink.grey, "line"],
  ]);
  waveforms.forEach((fit, n) => {
    const [left, y] = [(n % columns) * width + 2, top + Math.floor(n / columns) * height];
    const path = (/** @type {string} */ text) =>
      polyline(
        Array.from(bytesOf(text), (value, sample) => [
          left + (sample * (width - 16)) / (fit.count - 1),
          y + height * (0.6 - (0.34 * value) / 127),
        ]),
      );
    sheet.text(left, y + 8, fit.channel, { "font-size": sheet.fontSize - 1 });
    sheet.text(left + width - 16, y + 8, percent(fit.variance_reduction_pct), {
      anchor: "end",
      "font-size": sheet.fontSize - 1,
    });
    sheet.path(path(fit.observed), stroke(fit.used ? ink.ink : ink.grey, 2));
    sheet.path(path(fit.fitted), stroke(ink.red, 1.2, { "stroke-dasharray": "4 2" }));
  });
  sheet.height = Math.ceil(top + Math.ceil(waveforms.length / columns) * height);
  const lengths = extent(waveforms.map((fit) => fit.seconds)).map((seconds) =>
    prefixed(seconds, "s"),
  );
  return `Displacement over ${[...new Set(lengths)].join(" to ")}, each pair to its own peak, with the variance that the fit explains.`;
}

/** @type {(sheet: Sheet, amplitudes: AmplitudeFit[]) => string} */
function drawAmplitudeFit(sheet, amplitudes) {
  const most =
    Math.max(...amplitudes.flatMap((ray) => [ray.observed_m_s, ray.fitted_m_s].map(Math.abs))) || 1;
  const [factor, prefix] = prefixOf(most);
  const domain = [(-1.1 * most) / factor, (1.1 * most) / factor];
  /** @type {Keys} */
  const keys = [
    ["P", ink.blue, "dot"],
    amplitudes.some((ray) => ray.phase !== "P") && ["S", ink.red, "dot"],
    amplitudes.some((ray) => !ray.used) && ["Not used", ink.grey, "dot"],
  ];
  const axes = new Axes(
    sheet,
    linearScale(domain, `Fitted (${prefix}m s)`),
    linearScale(domain, `Measured (${prefix}m s)`, { spacing: 40 }),
    { keys },
  );
  axes.line(
    domain.map((value) => [value, value]),
    stroke(ink.muted, 1, DASHED),
  );
  for (const ray of amplitudes) {
    const style = solid(!ray.used ? ink.grey : ray.phase === "P" ? ink.blue : ink.red, 0.8);
    sheet
      .path(circle(axes.x(ray.fitted_m_s / factor), axes.y(ray.observed_m_s / factor), 3.5), style)
      .append(svg("title", {}, ray.channel));
  }
  return "The signed area of each displacement pulse. A perfect fit lies on the dashed line.";
}

const UNRESOLVED = "The data do not resolve this tensor: do not interpret it.";

/** @type {(grid: HTMLElement, index: number) => void} */
function addMechanism(grid, index) {
  const mechanism = data.mechanisms[index];
  const { waveforms, amplitudes } = fitOf(index);
  const { shares, planes, p_axis: p, t_axis: t } = mechanism;
  const kind = textOf("source_type", index);
  const angles = (/** @type {number[] | null} */ values) =>
    values && `${values.map(places(0)).join("° / ")}°`;
  new Figure(grid, "Beachball", "third", (sheet) => drawBeachball(sheet, mechanism, amplitudes));
  new Figure(grid, "Hudson plot", "third", (sheet) => drawHudson(sheet, index));
  card(
    grid,
    "Mechanism",
    "third",
    facts([
      ["Source type", kind],
      ["Double couple", percent(shares.dc_pct)],
      ["Volume change (ISO)", percent(shares.iso_pct)],
      ["CLVD", percent(shares.clvd_pct)],
      ["Variance explained", percent(mechanism.variance_reduction_pct)],
      ...(planes ?? []).map(
        (plane, n) =>
          /** @type {Fact} */ ([
            `Plane ${n + 1}: strike / dip / rake`,
            angles([plane.strike_deg, plane.dip_deg, plane.rake_deg]),
            "long",
          ]),
      ),
      ["P axis: trend / plunge", angles(p && [p.trend_deg, p.plunge_deg])],
      ["T axis: trend / plunge", angles(t && [t.trend_deg, t.plunge_deg])],
      ["Condition number", brief(mechanism.condition_number, 2)],
      ["Sensors", whole(mechanism.sensors)],
      ["Cautions", mechanism.flags.join(", ").replaceAll("_", " "), "long"],
    ]),
    kind === "unresolved" && html("p", { class: "caution" }, UNRESOLVED),
  );
  if (waveforms.length)
    new Figure(grid, "Waveform fit", "", (sheet) => drawWaveformFit(sheet, waveforms));
  if (amplitudes.length)
    new Figure(grid, "Amplitude fit", "half", (sheet) => drawAmplitudeFit(sheet, amplitudes));
}
