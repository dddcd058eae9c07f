// The record section: one row a sensor, the nearest first, with picks and predicted times.

/** @type {(trace: ThinTrace, x: (time: number) => number, y: number, height: number) => string} */
function tracePath({ start_s: start, step_s: step, samples }, x, y, height) {
  return polyline(
    Array.from(bytesOf(samples), (value, n) => [x(start + step * n), y - (value / 127) * height]),
  );
}

/**
 * The rows of an event whose waveforms are not in the report: its picks alone.
 * @type {(index: number, picks: Arrival[]) => SensorRecord[]}
 */
function rowsOfPicks(index, picks) {
  const distance = (/** @type {number} */ sensor) =>
    Math.hypot(
      ...positionOf(index).map((at, axis) => at - (data.sensors[sensor].position?.[axis] ?? NaN)),
    );
  const rows = [...new Set(picks.map((pick) => pick.sensor))].map((sensor) => {
    const own = picks.filter((pick) => pick.sensor === sensor);
    const predicted = ["P", "S"]
      .map((phase) => own.find((pick) => pick.phase === phase && known(pick.residual)))
      .map((pick) => pick && pick.time - (pick.residual ?? NaN));
    return {
      sensor,
      distance_m: distance(sensor),
      predicted_s: predicted,
      traces: [],
      first: extent(own.map((pick) => pick.time))[0],
    };
  });
  return rows.toSorted((a, b) => a.distance_m - b.distance_m || a.first - b.first);
}

/** @type {(sheet: Sheet, index: number) => string} */
function drawRecord(sheet, index) {
  const record = recordOf(index);
  const picks = picksOf(index).map(([sensor, isS, time, residual, used]) => ({
    sensor,
    phase: isS ? "S" : "P",
    time,
    residual,
    used,
  }));
  const heard = (/** @type {SensorRecord} */ row) =>
    row.traces.length > 0 || picks.some((pick) => pick.sensor === row.sensor);
  /** @type {SensorRecord[]} */
  const rows = record?.rows.filter(heard) ?? rowsOfPicks(index, picks);
  const span = record?.span_s ?? padded(extent([0, ...picks.map((pick) => pick.time)]));
  const [factor, name] = span[1] - span[0] < 2 ? [1000, "ms"] : [1, "s"];
  const pitch =
    clamp(520 / Math.max(1, rows.length), record ? 17 : 15, record ? 40 : 22) *
    (sheet.fontSize / 12);
  const labels = rows.map((row) => data.sensors[row.sensor].label);
  const left = Math.min(
    sheet.width / 4,
    14 + Math.max(0, ...labels.map((label) => sheet.textWidth(label))),
  );
  /** @type {Keys} */
  const predicted = rows.some((row) => row.predicted_s.some(known))
    ? [
        ["Predicted P", ink.blue, "ring", 3],
        ["Predicted S", ink.red, "ring", 3],
      ]
    : [];
  /** @type {Keys} */
  const keys = [
    ["P pick", ink.blue, "tick"],
    ["S pick", ink.red, "tick"],
    ...predicted,
    picks.some((pick) => !pick.used) && ["Not used", ink.grey, "tick"],
  ];
  const axes = new Axes(
    sheet,
    linearScale(
      span.map((time) => time * factor),
      `Time after the origin (${name})`,
    ),
    { ...linearScale([0, 1], ""), ticks: () => [] },
    { keys, left, right: sheet.fontSize * 4.8, height: pitch * (rows.length + 0.4) },
  );
  const x = (/** @type {number} */ time) => axes.x(time * factor);
  const middle = (/** @type {number} */ n) => axes.top + pitch * (n + 0.7);
  rows.forEach((row, n) => {
    sheet.text(left - 6, middle(n), labels[n], { anchor: "end", colour: ink.ink });
    sheet.text(sheet.width - 1, middle(n), unit(whole(row.distance_m), "m"), { anchor: "end" });
  });
  axes.inside(() =>
    rows.forEach((row, n) => {
      const y = middle(n);
      if (!row.traces.length) sheet.path(`M${left} ${tenth(y)}H${axes.right}`, stroke(ink.line));
      row.traces.forEach((trace, rank) => {
        const style = stroke(ink.ink, 0.9, { "stroke-opacity": rank ? 0.35 : 0.95 });
        sheet
          .path(tracePath(trace, x, y, pitch * 0.6), style)
          .append(svg("title", {}, trace.channel));
      });
      for (const pick of picks.filter((pick) => pick.sensor === row.sensor)) {
        const colour = !pick.used ? ink.grey : pick.phase === "P" ? ink.blue : ink.red;
        const tip = `${pick.phase}${known(pick.residual) ? `, residual ${prefixed(pick.residual, "s")}` : ""}`;
        sheet
          .path(
            `M${tenth(x(pick.time))} ${tenth(y - pitch * 0.42)}v${tenth(pitch * 0.84)}`,
            stroke(colour, 1.4),
          )
          .append(svg("title", {}, tip));
      }
      row.predicted_s.forEach((time, phase) => {
        if (known(time))
          sheet.path(circle(x(time), y + (record ? pitch * 0.36 : 0), 2.6), {
            ...stroke(phase ? ink.red : ink.blue, 1.2),
            fill: ink.card,
          });
      });
    }),
  );
  if (!record) return "The nearest sensor is at the top.";
  const omitted = record.omitted ? ` ${counted(record.omitted, "farther sensor")} not shown.` : "";
  return `Each sensor is scaled to its own peak, with its strongest channel darkest.${omitted}`;
}
