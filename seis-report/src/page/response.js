// The response to blasts and large events: the decay of the rate, and the time to background.

/**
 * The events that an Omori law expects between two times, in hours.
 * @type {(law: Omori, from: number, to: number) => number}
 */
function expectedEvents({ background, k, c, p }, from, to) {
  const decay =
    Math.abs(p - 1) < 1e-9
      ? Math.log((to + c) / (from + c))
      : ((to + c) ** (1 - p) - (from + c) ** (1 - p)) / (1 - p);
  return background * (to - from) + k * decay;
}

/** @type {(hours: Maybe) => string} */
const hoursText = (hours) => (known(hours) ? duration(hours * 3600) : "");
/** @type {(recovery: Recovery) => string} */
const intervalText = ({ earliest, latest }) =>
  `95%: ${hoursText(earliest)} ${known(latest) ? `to ${hoursText(latest)}` : "or more"}`;

/** @type {(response: RockResponse) => string} */
function triggerName({ kind, trigger, triggers }) {
  if (!trigger)
    return `All ${whole(triggers)} ${kind === "blast" ? "blasts" : "large events"}, stacked`;
  return kind === "blast"
    ? `Blast ${trigger.name}`
    : `${data.scale} ${fixed(trigger.magnitude, 1)} event`;
}

/** @type {(sheet: Sheet, response: RockResponse) => string} */
function drawDecay(sheet, response) {
  const { rates, law, recovery, duration_h: followed } = response;
  const bins = rates.filter((bin) => bin.events > 0);
  if (!bins.length) return "No event followed.";
  const [seconds, name] = timeUnit(Math.min(followed * 3600, 86400));
  const perHour = 3600 / seconds;
  const background = law?.background ?? response.rate_before_per_h ?? 0;
  const middle = (/** @type {RateBin} */ bin) =>
    Math.sqrt(Math.max(bin.start_h, bin.end_h / 10) * bin.end_h);
  const first = Math.max(bins[0].start_h, bins[0].end_h / 10);
  const [low, high] = extent([...bins.map((bin) => bin.rate_per_h), background || null]);
  /** @type {Keys} */
  const keys = [
    ["Observed", ink.blue, "dot"],
    law && ["Omori fit", ink.ink, "line"],
    background > 0 && ["Background", ink.muted, "dashed"],
    recovery && ["Time to background, 95% interval", ink.green, "area"],
  ];
  const axes = new Axes(
    sheet,
    logScale(
      logPadded([first * perHour, followed * perHour], 0.03),
      `Time after the ${response.kind === "blast" ? "blast" : "event"} (${name})`,
    ),
    logScale(
      [low / perHour / 2.5, (high / perHour) * 2.5],
      `Events per ${name === "h" ? "hour" : name === "min" ? "minute" : "second"}`,
    ),
    { keys, height: clamp(sheet.width * 0.38, 170, 290) },
  );
  /** @type {(hours: number, rate: number) => Point} */
  const at = (hours, rate) => [hours * perHour, rate / perHour];
  if (recovery) {
    const x = (/** @type {number} */ hours) =>
      clamp(axes.x(hours * perHour), axes.left, axes.right);
    const { time, earliest, latest } = recovery;
    sheet.path(
      rectangle(x(earliest), axes.top, x(latest ?? Infinity) - x(earliest), axes.bottom - axes.top),
      solid(ink.green, 0.15),
    );
    if (time <= followed)
      sheet.path(`M${tenth(x(time))} ${axes.top}V${axes.bottom}`, stroke(ink.green, 1.8));
  }
  if (background > 0)
    axes.line(
      [at(first / 2, background), at(followed * 2, background)],
      stroke(ink.muted, 1.3, DASHED),
    );
  if (law) {
    const { k, c, p } = law;
    const times = range(81).map((step) => first * (followed / first) ** (step / 80));
    axes.line(
      times.map((hours) => at(hours, background + k * (hours + c) ** -p)),
      stroke(ink.ink, 1.8),
    );
  }
  for (const bin of bins) {
    const error = 1 + 1 / Math.sqrt(bin.events);
    axes.line(
      [at(middle(bin), bin.rate_per_h / error), at(middle(bin), bin.rate_per_h * error)],
      stroke(ink.blue, 1),
    );
    const [time, rate] = at(middle(bin), bin.rate_per_h);
    sheet.path(circle(axes.x(time), axes.y(rate), 3.5), solid(ink.blue));
  }
  return `Bars give the counting error. ${data.response_rule}`;
}

/** @type {(response: RockResponse) => HTMLElement[]} */
function responseFacts(response) {
  const { law, recovery, trigger } = response;
  return [
    html("header", {}, html("h3", {}, triggerName(response))),
    facts([
      ["Time (UTC)", trigger && clock(secondsOf(trigger.time))],
      ["Outcome", trigger ? response.outcome : `${response.outcome}, on average`],
      [
        "Time to background",
        recovery && `${hoursText(recovery.time)} (${intervalText(recovery)})`,
        "long",
      ],
      ["Events", `${whole(response.events)} in ${hoursText(response.duration_h)}`],
      [trigger ? "Blind period" : "Shortest blind period", hoursText(response.blind_h)],
      ["Rate before", unit(brief(response.rate_before_per_h), "an hour")],
      ["Fitted background", law && `${brief(law.background)} an hour`],
      ["Decay exponent p", law && fixed(law.p, 2)],
      ["Delay c", law && hoursText(law.c)],
      ["Productivity K, time in hours", law && brief(law.k), "long"],
    ]),
    html("p", { class: "caution" }, REENTRY_CAUTION),
  ];
}

/** @type {() => void} */
function addResponses() {
  let chosen = responses[data.first_response ?? 0];
  const blasts = responses.some(({ kind }) => kind === "blast");
  const grid = section(
    "response",
    "Response",
    blasts ? "Response to blasting" : "Response to large events",
  );
  const decay = new Figure(grid, "Decay of the event rate", "two-thirds", (sheet) =>
    drawDecay(sheet, chosen),
  );
  const details = card(grid, null, "third", responseFacts(chosen));
  if (responses.length === 1) return;
  /** @type {Column<RockResponse>[]} */
  const columns = [
    textColumn("Trigger", triggerName),
    timeColumn("Time (UTC)", ({ trigger }) => secondsOf(trigger?.time)),
    numberColumn("Events", (response) => response.events, whole),
    numberColumn("Followed for", (response) => response.duration_h, hoursText),
    numberColumn("Rate before (an hour)", (response) => response.rate_before_per_h),
    numberColumn("p", ({ law }) => law?.p, places(2)),
    numberColumn("Time to background", ({ recovery }) => recovery?.time, hoursText),
    textColumn("Interval", ({ recovery }) => recovery && intervalText(recovery)),
    textColumn(
      "Outcome",
      ({ outcome, trigger }) => (trigger ? outcome : `${outcome}, on average`),
      ({ pressing }) => pressing && "bad",
    ),
  ];
  const choose = (/** @type {RockResponse} */ response) => {
    chosen = response;
    details.replaceChildren(...responseFacts(chosen));
    decay.redraw();
    table.markChosen();
  };
  const box = card(grid, "Each trigger", "");
  const table = new Table(box, columns, responses, {
    page: 8,
    printed: 60,
    choose,
    chosen: (response) => response === chosen,
  });
  table.reveal(chosen);
  box.append(
    remark(
      "The filter's dates narrow this list, but never hide a response that was not seen to end. The fits use all events.",
    ),
  );
  watch(["shown"], () =>
    table.setRows(
      responses.filter(
        ({ trigger, pressing }) => pressing || !trigger || isInDates(secondsOf(trigger.time)),
      ),
    ),
  );
}
