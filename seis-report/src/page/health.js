// The health of the sensors, and what was left out and why.

function addSensors() {
  const grid = section("sensors", "Sensors", "Sensor health");
  const milliseconds = (value) => fixed(value * 1000, 2);
  const status = (problems) =>
    html("span", { class: problems === "Good" ? "good" : "bad" }, problems);
  const columns = [
    textColumn("Sensor", (sensor) => sensor.name),
    proseColumn(
      "State",
      (sensor) =>
        sensor.problems.join("; ") || (sensor.picks || known(sensor.available_pct) ? "Good" : ""),
      status,
    ),
    textColumn("Channels", (sensor) => sensor.channels.join(" ")),
    proseColumn("At times", (sensor) =>
      sensor.remarks.filter((word) => !sensor.problems.includes(word)).join(", "),
    ),
    numberColumn("Data available (%)", (sensor) => sensor.available_pct, places(1)),
    numberColumn("Events picked (%)", (sensor) => sensor.picked_pct, places(0)),
    numberColumn("Picks used (%)", (sensor) => sensor.used_pct, places(0)),
    numberColumn("Median SNR", (sensor) => sensor.snr, places(0)),
    numberColumn("Median P residual (ms)", (sensor) => sensor.residual_s[0], milliseconds),
    numberColumn("Median S residual (ms)", (sensor) => sensor.residual_s[1], milliseconds),
  ];
  const box = card(grid, null, "");
  const troubledFirst = [...data.sensors].sort(
    (a, b) => Math.sign(b.problems.length) - Math.sign(a.problems.length),
  );
  new Table(box, columns, troubledFirst, { page: 24 });
  box.append(
    remark(
      "A residual that stays to one side points to a wrong position, a wrong clock, or rock unlike the model.",
    ),
  );
}

function addRejected() {
  const { groups, rows, total } = data.rejected;
  const grid = section("rejected", "Left out", "What was left out, and why");
  const words = (text) => text.replaceAll("_", " ");
  const kind = [
    textColumn("What", (row) => row.what),
    textColumn("Reason", (row) => words(row.reason)),
  ];
  const summary = card(grid, "By reason", "");
  if (!groups.length) return summary.append(remark("Nothing was left out."));
  new Table(
    summary,
    [
      ...kind,
      numberColumn("Count", (group) => group.count, whole),
      proseColumn("For example", (group) => group.example),
    ],
    groups,
    { page: 20 },
  );
  if (!rows.length) return;
  const columns = [
    textColumn(
      "Time (UTC)",
      (row) => row.time && secondsOf(row.time),
      (time) => clock(time, 23),
    ),
    ...kind,
    proseColumn("Name", (row) => row.name),
    proseColumn("Detail", (row) => row.detail),
  ];
  const list = card(grid, "One by one", "screen");
  new Table(list, columns, rows, { page: 8 });
  if (total > rows.length)
    list.append(
      remark(`${whole(rows.length)} of ${whole(total)} are listed; rejected.csv has them all.`),
    );
}
