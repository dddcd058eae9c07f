// Activity through time: the rate, the time of day, and what was released.

function drawRate(sheet) {
  const { bin_s: width, counts } = stats.rate;
  const start = secondsOf(stats.rate.start);
  const most = extent(counts)[1];
  const fitted = responses.filter(
    ({ trigger, outcome, duration_h: followed }) =>
      trigger && followed * 3600 >= 2 * width && ["recovered", "still_raised"].includes(outcome),
  );
  const marks = data.triggers;
  const keys = [
    ["Events", ink.sky, "box"],
    marks.some(([, blast]) => blast) && ["Blast", ink.red, "star"],
    marks.some(([, blast]) => !blast) && ["Large event", ink.purple, "dot"],
    fitted.length > 0 && ["Omori fit", ink.ink, "line"],
  ];
  const axes = new Axes(
    sheet,
    timeScale([start, start + width * counts.length]),
    countScale(most * 1.1, `Events in ${duration(width)}`),
    { keys, height: clamp(sheet.width * 0.2, 150, 220) },
  );
  axes.bars(
    counts.map((count, bin) => [start + bin * width, start + (bin + 1) * width, count]),
    ink.sky,
  );
  for (const { trigger, fit, blind_h: blind, duration_h: followed } of fitted) {
    // Each point is the count that the law expects in one bin, so that it compares with the bar.
    const origin = secondsOf(trigger.time);
    const points = multiples(
      width,
      origin - start - width / 2,
      origin - start + followed * 3600 - width / 2,
    ).map((edge) => {
      const [from, to] = [edge, edge + width].map((time) => (start + time - origin) / 3600);
      const before = fit.law.background * Math.max(0, -from);
      return [
        start + edge + width / 2,
        before + expectedEvents(fit.law, Math.max(from, blind), Math.max(to, blind)),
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

function drawHours(sheet) {
  const offset = stats.utc_offset_h;
  const hours = linearScale(
    [0, 24],
    `Hour of the day (UTC${offset ? `${offset > 0 ? "+" : ""}${brief(offset)}` : ""})`,
  );
  hours.ticks = () => multiples(3, 0, 24).map((hour) => [hour, String(hour)]);
  const axes = new Axes(sheet, hours, countScale(extent(stats.hours_of_day)[1], "Events"), {
    keys: [["Events", ink.sky, "box"]],
  });
  axes.bars(
    stats.hours_of_day.map((count, hour) => [hour, hour + 1, count]),
    ink.sky,
  );
  return "Peaks usually mark blasting or production shifts.";
}

/** Draws [column, name, colour] curves of the cumulative sums, in a unit that takes SI prefixes or not. */
function drawCumulative(sheet, curves, quantity, name, prefixes = true) {
  const { time } = data.cumulative;
  const present = curves.filter(([column]) => data.cumulative[column]);
  const most = Math.max(...present.map(([column]) => extent(data.cumulative[column])[1]));
  const power = Math.max(0, 3 * Math.floor(Math.log10(most) / 3));
  const [factor, prefix] = prefixes
    ? prefixOf(most)
    : [10 ** power, power ? `10${superscript(power)} ` : ""];
  const keys = present.map(([, text, colour]) => [text, ink[colour], "line"]);
  const axes = new Axes(
    sheet,
    timeScale(period),
    linearScale([0, (most / factor) * 1.06], `${quantity} (${prefix}${name})`, { spacing: 40 }),
    { keys },
  );
  for (const [column, , colour] of present.reverse()) {
    const sums = data.cumulative[column].map((value) => (value ?? 0) / factor);
    const steps = sums.flatMap((value, n) => [
      [time[n], sums[n - 1] ?? 0],
      [time[n], value],
    ]);
    axes.line([[period[0], 0], ...steps, [period[1], sums.at(-1)]], stroke(ink[colour], 1.8));
  }
}

function drawEnergyIndex(sheet) {
  const indices = rockEvents
    .filter((index) => events.energy_index[index] > 0)
    .sort((a, b) => events.time[a] - events.time[b]);
  const values = indices.map((index) => events.energy_index[index]);
  const count = clamp(Math.round(values.length / 12), 5, 300);
  const stride = Math.ceil(count / 8);
  const medians = range(Math.max(0, Math.floor((values.length - count) / stride) + 1)).map(
    (step) => [
      events.time[indices[step * stride + (count >> 1)]],
      quantile(ascending(values.slice(step * stride, step * stride + count)), 0.5),
    ],
  );
  const reach = Math.max(2, ...medians.map(([, index]) => 1.3 * Math.max(index, 1 / index)));
  const axes = new Axes(sheet, timeScale(period), logScale([1 / reach, reach], "Energy index"), {
    keys: [[`Median of ${count} events`, ink.blue, "line"]],
  });
  axes.line(
    period.map((time) => [time, 1]),
    stroke(ink.muted, 1, DASHED),
  );
  axes.line(medians, stroke(ink.blue, 1.8));
  return "Energy over that which is usual for the moment. Above 1, stress at the sources is higher than usual.";
}

function addActivity() {
  const grid = section("when", "When", "When it happened, and how much was released");
  new Figure(grid, "Event rate", "", drawRate);
  const energies = [
    ["energy", "Total", "blue"],
    ["energy_s", "S waves", "red"],
    ["energy_p", "P waves", "green"],
  ];
  const charts = [
    data.cumulative.energy && [
      "Cumulative energy",
      (sheet) => drawCumulative(sheet, energies, "Energy", "J"),
    ],
    data.cumulative.moment && [
      "Cumulative moment",
      (sheet) => drawCumulative(sheet, [["moment", "Moment", "blue"]], "Moment", "N m"),
    ],
    data.cumulative.volume && [
      "Cumulative apparent volume",
      (sheet) =>
        drawCumulative(sheet, [["volume", "Apparent volume", "blue"]], "Volume", "m³", false),
    ],
    events.energy_index && rockEvents.length >= 10 && ["Energy index", drawEnergyIndex],
    period[1] - period[0] >= 86400 && ["Time of day", drawHours],
  ].filter(Boolean);
  const size = (n) => (charts.length === 1 ? "" : charts.length % 2 && n < 3 ? "third" : "half");
  charts.forEach(([title, draw], n) => new Figure(grid, title, size(n), draw));
}
