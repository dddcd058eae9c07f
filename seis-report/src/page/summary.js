// The heading, the headline figures and the findings in words.

function addSummary() {
  const tile = (name, value, below) =>
    html(
      "div",
      { class: "card" },
      html("span", { class: "muted small" }, name),
      html("strong", {}, value),
      remark(below),
    );
  const tiles = [];
  if (stats) {
    tiles.push(
      tile(
        "Events",
        whole(stats.events),
        stats.blasts
          ? `and ${counted(stats.blasts, "blast shot")}`
          : `in ${duration(period[1] - period[0])}`,
      ),
    );
    const largest = rockEvents.reduce((a, b) => ((valueOf("magnitude", b) ?? -99) > (valueOf("magnitude", a) ?? -99) ? b : a));
    if (known(valueOf("magnitude", largest))) {
      tiles.push(
        tile("Largest", magnitudeText(largest), clock(events.time[largest], 16)),
      );
    }
    if (known(stats.release.energy_j)) {
      const moment = prefixed(stats.release.moment_nm, "N m");
      tiles.push(
        tile(
          "Radiated energy",
          prefixed(stats.release.energy_j, "J"),
          moment && `moment ${moment}`,
        ),
      );
    }
    const law = stats.gutenberg_richter;
    if (law)
      tiles.push(
        tile(
          "b-value",
          fixed(law.b, 2),
          `± ${brief(law.b_sigma, 2)} from ${data.scale} ${fixed(law.completeness, 1)}`,
        ),
      );
    if (data.headline) tiles.unshift(tile("Event rate", data.headline.answer, data.headline.about));
  }
  const working = data.sensors.filter((sensor) => sensor.picks > 0).length;
  if (working)
    tiles.push(
      tile(
        "Sensors with picks",
        `${working} of ${data.sensors.length}`,
        `${counted(sum(data.sensors.map((sensor) => sensor.picks)), "pick")}`,
      ),
    );

  document.title = `Seismic report: ${data.title}`;
  const findings = data.findings.map(({ topic, text }) => [
    html("dt", {}, topic),
    html("dd", {}, text),
  ]);
  const notes =
    data.notes.length > 0 &&
    html(
      "ul",
      { class: "notes muted small" },
      data.notes.map((note) => html("li", {}, note)),
    );
  document
    .querySelector("main")
    .append(
      html(
        "section",
        { id: "summary" },
        html("h1", {}, document.title),
        stats && html("p", { class: "muted" }, `${clock(period[0])} to ${clock(period[1])} UTC`),
        html("div", { class: "tiles" }, tiles),
        html("div", { class: "card" }, html("dl", { class: "findings" }, findings), notes),
      ),
    );
  document.getElementById("links").append(html("a", { href: "#summary" }, "Summary"));
}
