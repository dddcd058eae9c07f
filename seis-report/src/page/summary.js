// The heading, the headline figures and the findings in words.

/** @type {(name: string, value: string, below: string, style?: string) => HTMLElement} */
const tile = (name, value, below, style = "") =>
  html(
    "div",
    { class: `card ${style}` },
    html("span", { class: "muted small" }, name),
    html("strong", {}, value),
    remark(below),
  );

/**
 * The figures that follow the filter.
 * @type {() => Child[]}
 */
function tallyTiles() {
  const { blasts, release, gutenberg_richter: law, rock, span } = tally;
  const largest = rock.reduce((a, b) => (rankOf(b) > rankOf(a) ? b : a), rock[0]);
  const size = magnitudeText(valueOf("magnitude", largest));
  const moment = prefixed(release.moment_nm, "N m");
  const gaps = sum(gapsWithin(span).map(([from, to]) => to - from));
  const during = `in ${duration(span[1] - span[0] - gaps)}${gaps ? " with data" : ""}`;
  const beyond = data.large.find(
    ({ excluded, magnitude }) => excluded && magnitude > rankOf(largest),
  );
  const when = size && clock(events.time[largest], 16);
  return [
    tile("Events", whole(tally.events), blasts ? `and ${counted(blasts, "blast shot")}` : during),
    size &&
      (beyond
        ? tile(
            "Largest selected",
            size,
            `${when}; ${magnitudeText(beyond.magnitude)} was left out`,
            "urgent",
          )
        : tile(conditions.size ? "Largest shown" : "Largest", size, when)),
    known(release.energy_j) &&
      tile("Radiated energy", prefixed(release.energy_j, "J"), moment && `moment ${moment}`),
    law &&
      tile(
        "b-value",
        fixed(law.b, 2),
        `± ${brief(law.b_sigma, 2)} from ${magnitudeText(law.completeness)}`,
      ),
  ];
}

/**
 * The answers on re-entry. No filter hides them.
 * @type {() => Child[]}
 */
function answerTiles() {
  const tiles = [];
  for (const answer of STATES) {
    const found = data.status.filter((status) => status.state === answer);
    if (!found.length) continue;
    const names = found.slice(0, 4).map((status) => areaName(status.area));
    const more = found.length > names.length ? ` and ${found.length - names.length} more` : "";
    const causes = [...new Set(found.flatMap(({ cause }) => cause ?? []))];
    const after = causes.length
      ? `; after ${causes[0]}${causes.length > 1 ? " and others" : ""}`
      : "";
    const name = `Status at ${clock(secondsOf(found[0].time), 16)}`;
    tiles.push(
      tile(
        name,
        STATE_NAMES[answer],
        names.join(", ") + more + after,
        answer === "background" ? "" : "urgent",
      ),
    );
  }
  const { headline, hazard } = data;
  if (headline)
    tiles.push(
      tile("Event rate", headline.answer, headline.about, headline.pressing ? "urgent" : ""),
    );
  const chance = hazard?.areas[0]?.forecast?.probability;
  if (hazard && chance) {
    const ends = new Set([chance.low, chance.high].map(chanceText));
    const below = `in the whole mine${ends.size > 1 ? `; ${[...ends].join(" to ")}` : ""}`;
    tiles.push(tile(`Chance of ${hazardQuestion(hazard)}`, chanceText(chance.value), below));
  }
  return tiles.toSorted((a, b) => Number(b.matches(".urgent")) - Number(a.matches(".urgent")));
}

/** @type {() => void} */
function addSummary() {
  const working = data.sensors.filter((sensor) => sensor.picks > 0).length;
  const picks = counted(sum(data.sensors.map((sensor) => sensor.picks)), "pick");
  const tiles = html("div", { class: "tiles" });
  const scope = remark("These findings describe the whole catalogue, whatever the filter.");
  const update = () => {
    const sensors =
      working > 0 && tile("Sensors with picks", `${working} of ${data.sensors.length}`, picks);
    tiles.replaceChildren();
    fill(tiles, {}, [answerTiles(), stats && tallyTiles(), sensors]);
    scope.hidden = !conditions.size;
  };
  update();
  watch(["shown"], update);

  document.title = `Seismic report: ${data.title}`;
  const findings = data.findings.map(({ topic, text, urgent }) => [
    html("dt", { class: urgent && "bad" }, topic),
    html("dd", {}, text),
  ]);
  const notes =
    data.notes.length > 0 &&
    html(
      "ul",
      { class: "notes muted small" },
      data.notes.map((note) => html("li", {}, note)),
    );
  byId("report").append(
    html(
      "section",
      { id: "summary" },
      html("h1", {}, document.title),
      data.period &&
        html("p", { class: "muted" }, `${clock(period[0])} to ${clock(period[1])} UTC`),
      html("p", { class: "filtered paper" }),
      tiles,
      html("div", { class: "card" }, scope, html("dl", { class: "findings" }, findings), notes),
    ),
  );
  byId("links").append(html("a", { href: "#summary" }, "Summary"));
}
