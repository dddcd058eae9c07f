// Activity through time: the rate, the time of day, and what was released.

const NOTHING_SHOWN = "Too few of the events shown have this value.";

/**
 * The stretches without data within a span.
 * @type {(span: number[]) => number[][]}
 */
const gapsWithin = ([from, to]) =>
  (stats?.gaps ?? [])
    .map(({ start, end }) => [start, end].map((time) => clamp(secondsOf(time), from, to)))
    .filter(([start, end]) => end > start);

/**
 * Axes through time, with the stretches without data shaded.
 * @type {(sheet: Sheet, span: number[], yScale: Scale, keys: Keys, height?: number) => Axes}
 */
function timeAxes(sheet, span, yScale, keys, height) {
  const gaps = gapsWithin(span);
  const axes = new Axes(sheet, timeScale(span), yScale, {
    keys: [...keys, gaps.length > 0 && ["No data", ink.line, "box"]],
    height,
  });
  const shades = gaps.map(([from, to]) =>
    rectangle(
      axes.x(from),
      axes.top,
      Math.max(1, axes.x(to) - axes.x(from)),
      axes.bottom - axes.top,
    ),
  );
  sheet.path(shades.join(""), solid(ink.line, 0.8));
  return axes;
}

/** @type {(sheet: Sheet) => string | void} */
function drawRate(sheet) {
  const { bin_s: width, counts } = tally.rate;
  const start = secondsOf(tally.rate.start);
  const most = extent(counts)[1];
  const span = [start, start + width * counts.length];
  // A fit describes all events, so it goes with the bars only while the filter is one of dates.
  const fitting = [...conditions.keys()].every((name) => name === "From" || name === "Until");
  const fitted = responses.flatMap(({ trigger, law, blind_h: blind, duration_h: followed }) => {
    const origin = secondsOf(trigger?.time);
    const inView = origin < span[1] && origin + followed * 3600 > span[0];
    return fitting && law && inView && followed * 3600 >= 2 * width
      ? [{ origin, law, blind, followed }]
      : [];
  });
  const marks = data.triggers.filter(([time]) => time >= span[0] && time <= span[1]);
  /** @type {Keys} */
  const keys = [
    ["Events", ink.sky, "box"],
    marks.some(([, blast]) => blast) && ["Blast", ink.red, "star"],
    marks.some(([, blast]) => !blast) && ["Large event", ink.purple, "dot"],
    fitted.length > 0 && ["Omori fit", ink.ink, "line"],
  ];
  const scale = countScale(most * 1.1, `Events in ${duration(width)}`);
  const axes = timeAxes(sheet, span, scale, keys, clamp(sheet.width * 0.2, 150, 220));
  axes.bars(
    counts.map((count, bin) => [start + bin * width, start + (bin + 1) * width, count]),
    ink.sky,
  );
  for (const { origin, law, blind, followed } of fitted) {
    // Each point is the count that the law expects in one bin, so that it compares with the bar.
    const points = multiples(
      width,
      Math.max(-width, origin - start - width / 2),
      origin - start + followed * 3600 - width / 2,
    ).map((edge) => {
      const [from, to] = [edge, edge + width].map((time) => (start + time - origin) / 3600);
      const before = law.background * Math.max(0, -from);
      return [
        start + edge + width / 2,
        before + expectedEvents(law, Math.max(from, blind), Math.max(to, blind)),
      ];
    });
    axes.line(points, stroke(ink.ink, 1.4));
  }
  for (const [time, blast] of marks) {
    const x = axes.x(time);
    if (marks.length <= 60)
      sheet.path(
        `M${tenth(x)} ${axes.top + 14}V${axes.bottom}`,
        stroke(blast ? ink.red : ink.purple, 1, { ...DASHED, "stroke-opacity": 0.6 }),
      );
    sheet.path(
      blast ? star(x, axes.top + 9, marks.length > 60 ? 4 : 7) : circle(x, axes.top + 9, 4),
      solid(blast ? ink.red : ink.purple),
    );
  }
}

/** @type {(sheet: Sheet) => string | void} */
function drawHours(sheet) {
  const offset = stats?.utc_offset_h;
  const hours = linearScale(
    [0, 24],
    `Hour of the day (UTC${offset ? `${offset > 0 ? "+" : ""}${brief(offset)}` : ""})`,
  );
  hours.ticks = () => multiples(3, 0, 24).map((hour) => [hour, String(hour)]);
  const axes = new Axes(sheet, hours, countScale(extent(tally.hours_of_day)[1], "Events"), {
    keys: [["Events", ink.sky, "box"]],
  });
  axes.bars(
    tally.hours_of_day.map((count, hour) => [hour, hour + 1, count]),
    ink.sky,
  );
  return "Peaks usually mark blasting or production shifts.";
}

/**
 * Draws [column, name, colour] curves of the cumulative sums, in a unit that takes SI prefixes or not.
 * @type {(sheet: Sheet, curves: [Curve, string, string][], quantity: string, name: string, prefixes?: boolean) => string}
 */
function drawCumulative(sheet, curves, quantity, name, prefixes = true) {
  const { cumulative, span } = tally;
  const { time } = cumulative;
  const present = curves.filter(([column]) => cumulative[column]);
  if (!present.length) return NOTHING_SHOWN;
  const most = Math.max(...present.map(([column]) => extent(cumulative[column] ?? [])[1]));
  const power = Math.max(0, 3 * Math.floor(Math.log10(most) / 3));
  const [factor, prefix] = prefixes
    ? prefixOf(most)
    : [10 ** power, power ? `10${superscript(power)} ` : ""];
  /** @type {Keys} */
  const keys = present.map(([, text, colour]) => [text, ink[colour], "line"]);
  const scale = linearScale([0, (most / factor) * 1.06], `${quantity} (${prefix}${name})`, {
    spacing: 40,
  });
  const axes = timeAxes(sheet, span, scale, keys);
  for (const [column, , colour] of present.toReversed()) {
    const sums = (cumulative[column] ?? []).map((value) => (value ?? 0) / factor);
    const steps = sums.flatMap((value, n) => [
      [time[n], sums[n - 1] ?? 0],
      [time[n], value],
    ]);
    axes.line([[span[0], 0], ...steps, [span[1], sums[sums.length - 1]]], stroke(ink[colour], 1.8));
  }
  return "";
}

/** @type {(sheet: Sheet) => string | void} */
function drawEnergyIndex(sheet) {
  const indices = tally.rock
    .filter((index) => valueOf("energy_index", index) > 0)
    .toSorted((a, b) => events.time[a] - events.time[b]);
  const values = indices.map((index) => valueOf("energy_index", index));
  const count = clamp(Math.round(values.length / 12), 5, 300);
  const stride = Math.ceil(count / 8);
  const medians = range(Math.max(0, Math.floor((values.length - count) / stride) + 1)).map(
    (step) => [
      events.time[indices[step * stride + (count >> 1)]],
      quantile(ascending(values.slice(step * stride, step * stride + count)), 0.5),
    ],
  );
  const reach = Math.max(2, ...medians.map(([, index]) => 1.3 * Math.max(index, 1 / index)));
  if (!medians.length) return NOTHING_SHOWN;
  const scale = logScale([1 / reach, reach], "Energy index");
  const axes = timeAxes(sheet, tally.span, scale, [
    [`Median of ${count} events`, ink.blue, "line"],
  ]);
  axes.line(
    tally.span.map((time) => [time, 1]),
    stroke(ink.muted, 1, DASHED),
  );
  axes.line(medians, stroke(ink.blue, 1.8));
  return "Energy over that which is usual for the moment. Above 1, stress at the sources is higher than usual.";
}

/** @type {() => void} */
function addActivity() {
  const grid = section("when", "When", "When it happened, and how much was released");
  new Figure(grid, "Event rate", "", drawRate, ["shown"]);
  const { energy, moment, volume } = wholeTally.cumulative;
  /** @type {[Curve, string, string][]} */
  const energies = [
    ["energy", "Total", "blue"],
    ["energy_s", "S waves", "red"],
    ["energy_p", "P waves", "green"],
  ];
  /** @type {[there: unknown, title: string, draw: Drawing][]} */
  const all = [
    [energy, "Cumulative energy", (sheet) => drawCumulative(sheet, energies, "Energy", "J")],
    [
      moment,
      "Cumulative moment",
      (sheet) => drawCumulative(sheet, [["moment", "Moment", "blue"]], "Moment", "N m"),
    ],
    [
      volume,
      "Cumulative apparent volume",
      (sheet) =>
        drawCumulative(sheet, [["volume", "Apparent volume", "blue"]], "Volume", "m³", false),
    ],
    [events.energy_index && wholeTally.rock.length >= 10, "Energy index", drawEnergyIndex],
    [period[1] - period[0] >= 86400, "Time of day", drawHours],
  ];
  const charts = all.filter(([there]) => there);
  charts.forEach(([, title, draw], n) => {
    const size = charts.length === 1 ? "" : charts.length % 2 && n < 3 ? "third" : "half";
    new Figure(grid, title, size, draw, ["shown"]);
  });
}
