// One page for each large event: place, nearest workings, size, mechanism, shaking and response.

/** The map shows the events of this long after it. */
const AFTERMATH_S = 86400;

/** @type {(sheet: Sheet, event: LargeEvent, across: number, upward: number) => string} */
function drawSurroundings(sheet, event, across, upward) {
  const time = secondsOf(event.time);
  const after = everyEvent.filter(
    (n) =>
      events.time[n] > time &&
      events.time[n] <= time + AFTERMATH_S &&
      n !== event.row &&
      !isBlast(n),
  );
  const distances = after.map((n) =>
    Math.hypot(...positionOf(n).map((at, axis) => at - event.position[axis])),
  );
  const error = valueOf("error", event.row ?? -1);
  const wanted = [100, quantile(ascending(distances), 0.5), event.workings[0]?.distance_m, error];
  const frame = {
    centre: event.position,
    sides: range(3).fill(2.6 * Math.max(...wanted.filter(known))),
  };
  const { axes, project, metres } = mapAxes(sheet, frame, across, upward);
  const [x, y] = project(event.position);
  axes.inside(() => {
    drawMine(sheet, project, upward === 1);
    const dots = after.map((n) => project(positionOf(n))).filter(([a, b]) => axes.contains(a, b));
    sheet.path(
      dots.map(([a, b]) => circle(a, b, dots.length > 300 ? 1.3 : 2.4)).join(""),
      solid(ink.blue, 0.6),
    );
    for (const { position, name } of data.sensors)
      if (position) drawSensor(sheet, project(position), name);
    labelAreas(sheet, project);
    sheet.path(circle(x, y, 6), { ...solid(ink.red), stroke: ink.card });
    if (known(error)) sheet.path(circle(x, y, tenth(error / metres)), stroke(ink.red, 1.2));
  });
  sheet.height = sheet.legend(
    [
      ["The event", ink.red, "dot", 5],
      known(error) && ["Its error", ink.red, "ring", 5],
      after.length > 0 && ["The next 24 hours", ink.blue, "dot", 2.4],
      ...mineKeys(),
    ],
    sheet.height + 2,
  );
  return upward === 2 ? "All is shown, however far in front or behind." : "";
}

/** @type {(grid: HTMLElement, row: number) => Figure | HTMLElement} */
function addLargeMechanism(grid, row) {
  const mechanism = data.mechanisms[row];
  if (mechanism) {
    const { dc_pct: dc, iso_pct: iso, clvd_pct: clvd } = mechanism.shares;
    const shares = `${percent(dc)} double couple, ${percent(iso)} volume change, ${percent(clvd)} CLVD`;
    const kind = textOf("source_type", row);
    return new Figure(grid, "Mechanism", "third", (sheet) => {
      drawBeachball(sheet, mechanism, []);
      return kind === "unresolved" ? UNRESOLVED : `Source type: ${kind}; ${shares}.`;
    });
  }
  const ratio = valueOf("es_ep", row);
  const guess = ratio > 10 ? "slip on a plane" : "some crushing or another change of volume";
  const guide = known(ratio)
    ? ` Its Es/Ep of ${fixed(ratio, 1)} suggests ${guess}, as a rough guide.`
    : "";
  return card(
    grid,
    "Mechanism",
    "third",
    remark(`These results hold no moment tensor of it.${guide}`),
  );
}

/** @type {(grid: HTMLElement, event: LargeEvent) => Figure | HTMLElement} */
function addLargeResponse(grid, event) {
  const response = responses[event.response ?? -1];
  if (!response)
    return card(
      grid,
      "Response",
      "two-thirds",
      remark("It did not stand out enough for its response to be measured."),
    );
  const own =
    response.trigger?.name === event.name ? "" : "It falls in the response to another trigger. ";
  return new Figure(grid, "Response", "two-thirds", (sheet) => {
    drawDecay(sheet, response);
    return `${own}${response.sentence} ${data.response_rule} This informs a decision on re-entry and does not make it.`;
  });
}

/** @type {(event: LargeEvent) => HTMLElement} */
function largeEventPage(event) {
  const grid = html("div", { class: "grid page" });
  const title = `${magnitudeText(event.magnitude)} event of ${clock(secondsOf(event.time))} UTC`;
  const about =
    event.row === null
      ? facts([["East, north, elevation", `${event.position.map(whole).join(", ")} m`, "long"]])
      : eventFacts(event.row);
  const inside = event.areas.length ? `, in ${event.areas.join(" and ")}` : "";
  const excluded =
    event.excluded &&
    html("p", { class: "caution" }, `The selection left it out: ${event.excluded}.`);
  card(grid, title, "", remark(`${data.title}: event ${event.name}${inside}`), about, excluded);
  for (const [name, across, upward] of PLANES.slice(0, 2))
    new Figure(grid, `Around it: ${name.toLowerCase()}`, "half", (sheet) =>
      drawSurroundings(sheet, event, across, upward),
    );

  const near = card(grid, "Nearest workings", "half");
  /** @type {Column<Working>[]} */
  const workings = [
    proseColumn("Working", (row) => row.name),
    numberColumn("Distance (m)", (row) => row.distance_m, whole),
    proseColumn("Lies", (row) => row.direction),
  ];
  if (event.workings.length) new Table(near, workings, event.workings);
  else near.append(remark("No mine plan, stope or workplace was given."));
  const shaken = card(grid, "Shaking at workplaces", "half");
  if (event.shaking.length) new Table(shaken, peakColumns, event.shaking, { page: 5, printed: 5 });
  shaken.append(
    remark(
      event.shaking.length
        ? SHAKING_CAUTION
        : (data.no_shaking ?? "It has no Mw, which the ground-motion relation needs."),
    ),
  );
  addLargeMechanism(grid, event.row ?? -1);
  addLargeResponse(grid, event);
  return grid;
}

/** @type {() => void} */
function addLargeEvents() {
  let chosen = data.large[0];
  const pages = html("div", { class: "pages" });
  const show = (/** @type {LargeEvent[]} */ shown) => {
    pages.replaceChildren(...shown.map(largeEventPage));
    redrawAll(pages);
  };
  const printAlone = (/** @type {LargeEvent[]} */ shown) => {
    const { classList } = document.documentElement;
    const restore = () => {
      classList.remove("pages-only");
      show([chosen]);
    };
    addEventListener("afterprint", restore, { once: true });
    classList.add("pages-only");
    show(shown);
    print();
  };
  const names = data.large.map(
    ({ magnitude, time }) => `${magnitudeText(magnitude)}, ${clock(secondsOf(time), 16)}`,
  );
  const several = names.length > 1;
  const grid = section(
    "large",
    "Large events",
    several ? "The large events" : "The largest event",
    several && chooser("Event", names, (n) => show([(chosen = data.large[n])])),
    button("Print this page", () => printAlone([chosen])),
    several && button(`Print all ${names.length} pages`, () => printAlone(data.large)),
  );
  grid.replaceWith(pages);
  pages.append(largeEventPage(chosen));
}
