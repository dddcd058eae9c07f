// The health of the sensors, and what was left out and why.

/** The most pressing first. */
const SENSOR_STATES = /** @type {const} */ ([
  "faulty",
  "corrected",
  "not_tested",
  "partly_tested",
  "good",
]);

/** @type {(sensor: Sensor) => string} */
function sensorState({ state: name, problems }) {
  if (problems.length) return problems.join("; ");
  return name === "good" ? "Good" : name === "partly_tested" ? "Partly tested" : "Not tested";
}

/** @type {() => void} */
function addSensors() {
  const grid = section("sensors", "Sensors", "Sensor health");
  /** @type {Column<SensorFault>[]} */
  const faults = [
    textColumn("Sensor", (row) => row.sensor),
    textColumn(
      "Fault",
      (row) => row.fault,
      (row) => !row.corrected && "bad",
    ),
    timeColumn("From (UTC)", (row) => secondsOf(row.start)),
    timeColumn("Until (UTC)", (row) => secondsOf(row.end)),
    proseColumn("Evidence", (row) => row.evidence),
    textColumn("In these results", (row) => (row.corrected ? "Corrected" : "Not corrected")),
  ];
  if (data.faults.length) new Table(card(grid, "Faults", ""), faults, data.faults);

  const milliseconds = (/** @type {number} */ value) => fixed(value * 1000, 2);
  const tones = {
    faulty: "bad",
    corrected: "",
    not_tested: "muted",
    partly_tested: "",
    good: "good",
  };
  /** @type {Column<Sensor>[]} */
  const columns = [
    textColumn("Sensor", (sensor) => sensor.name),
    proseColumn("State", sensorState, (sensor) => tones[sensor.state]),
    proseColumn("Tests passed", (sensor) => sensor.passed.join(", ")),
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
  const box = card(grid, data.faults.length ? "Each sensor" : null, "");
  const rows = data.sensors.toSorted(
    (a, b) => SENSOR_STATES.indexOf(a.state) - SENSOR_STATES.indexOf(b.state),
  );
  new Table(box, columns, rows, { page: 24 });
  box.append(
    remark(
      "Good means that a sensor recorded, failed no test, and passed at least those of polarity, gain, clock and position. A fault that it was not tested for may still be there. A residual that stays to one side points to a wrong position, a wrong clock, or rock unlike the model.",
    ),
  );
}

/** @type {(rejected: Rejected) => void} */
function addRejected({ groups, rows, total }) {
  const grid = section("rejected", "Left out", "What was left out, and why");
  /** @type {Column<{ what: string, reason: string }>[]} */
  const kind = [
    textColumn("What", (row) => row.what),
    textColumn("Reason", (row) => row.reason.replaceAll("_", " ")),
  ];
  const summary = card(grid, "By reason", "", !groups.length && remark("Nothing was left out."));
  if (!groups.length) return;
  /** @type {Column<Rejected["groups"][0]>[]} */
  const counts = [
    ...kind,
    numberColumn("Count", (group) => group.count, whole),
    proseColumn("For example", (group) => group.example),
  ];
  new Table(summary, counts, groups, { page: 20 });
  if (!rows.length) return;
  /** @type {Column<Rejection>[]} */
  const columns = [
    timeColumn("Time (UTC)", (row) => secondsOf(row.time), 23),
    ...kind,
    proseColumn("Name", (row) => row.name),
    proseColumn("Detail", (row) => row.detail),
  ];
  const list = card(grid, "One by one", "screen");
  new Table(list, columns, rows, { page: 8, printed: 8 });
  if (total > rows.length)
    list.append(
      remark(`${whole(rows.length)} of ${whole(total)} are listed; rejected.csv has them all.`),
    );
}
