// The response to blasts and large events: the decay of the rate, and the time to background.

const responses = data.responses;
const OUTCOMES = {
  too_few_events: "Too few events to fit",
  no_rise: "No clear rise",
  recovered: "Back at background",
  still_raised: "Still raised at the end",
};

/** The events that an Omori law expects between two times, in hours. */
function expectedEvents({ background, k, c, p }, from, to) {
  const decay =
    Math.abs(p - 1) < 1e-9
      ? Math.log((to + c) / (from + c))
      : ((to + c) ** (1 - p) - (from + c) ** (1 - p)) / (1 - p);
  return background * (to - from) + k * decay;
}

const hoursText = (hours) => (known(hours) ? duration(hours * 3600) : "");
const intervalText = ({ earliest, latest }) =>
  `95%: ${hoursText(earliest)} ${known(latest) ? `to ${hoursText(latest)}` : "or more"}`;

function triggerName({ kind, trigger, triggers }) {
  if (!trigger)
    return `All ${whole(triggers)} ${kind === "blast" ? "blasts" : "large events"}, stacked`;
  return kind === "blast"
    ? `Blast ${trigger.name}`
    : `${data.scale} ${fixed(trigger.magnitude, 1)} event`;
}

function drawDecay(sheet, response) {
  const { rates, fit, duration_h: followed } = response;
  const bins = rates.filter((bin) => bin.events > 0);
  if (!bins.length) return "No event followed.";
  const [seconds, name] = timeUnit(Math.min(followed * 3600, 86400));
  const perHour = 3600 / seconds;
  const rose = fit && response.outcome !== "no_rise";
  const background = rose ? fit.law.background : response.rate_before_per_h;
  const middle = (bin) => Math.sqrt(Math.max(bin.start_h, bin.end_h / 10) * bin.end_h);
  const first = Math.max(bins[0].start_h, bins[0].end_h / 10);
  const [low, high] = extent([...bins.map((bin) => bin.rate_per_h), background || null]);
  const keys = [
    ["Observed", ink.blue, "dot"],
    rose && ["Omori fit", ink.ink, "line"],
    background > 0 && ["Background", ink.muted, "dashed"],
    fit?.recovery && ["Time to background, 95% interval", ink.green, "area"],
  ];
  const axes = new Axes(
    sheet,
    logScale(
      logPadded([first * perHour, followed * perHour], 0.03),
      `Time after the ${response.kind === "blast" ? "blast" : "event"} (${name})`,
    ),
    logScale(
      [low / perHour / 2.5, (high / perHour) * 2.5],
      `Events per ${{ h: "hour", min: "minute", s: "second" }[name]}`,
    ),
    { keys, height: clamp(sheet.width * 0.38, 170, 290) },
  );
  const at = (hours, rate) => [hours * perHour, rate / perHour];
  if (fit?.recovery) {
    const x = (hours) => clamp(axes.x(hours * perHour), axes.left, axes.right);
    const { time, earliest, latest } = fit.recovery;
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
  if (rose) {
    const { k, c, p } = fit.law;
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
  return "Bars give the counting error. The rate is back at background when the decaying part has fallen to the background rate, so that the whole is twice that rate.";
}

function responseFacts(response) {
  const { fit, trigger } = response;
  const law = response.outcome !== "no_rise" && fit?.law;
  const extrapolated = response.outcome === "still_raised" ? ", extrapolated" : "";
  return [
    html("header", {}, html("h3", {}, triggerName(response))),
    facts([
      ["Time (UTC)", trigger && clock(secondsOf(trigger.time))],
      ["Outcome", OUTCOMES[response.outcome]],
      [
        "Time to background",
        fit?.recovery &&
          `${hoursText(fit.recovery.time)}${extrapolated} (${intervalText(fit.recovery)})`,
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
    html(
      "p",
      { class: "caution" },
      "This informs a decision on re-entry and does not make it. It describes how often events occur; a large one can still follow when the rate is low.",
    ),
  ];
}

function addResponses() {
  let chosen = responses[data.first_response] ?? responses[0];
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
  const recovery = (response) => response.fit?.recovery;
  const columns = [
    textColumn("Trigger", triggerName),
    textColumn(
      "Time (UTC)",
      ({ trigger }) => trigger && secondsOf(trigger.time),
      (time) => clock(time),
    ),
    numberColumn("Events", (response) => response.events, whole),
    numberColumn("Followed for", (response) => response.duration_h, hoursText),
    numberColumn("Rate before (an hour)", (response) => response.rate_before_per_h),
    numberColumn("p", ({ fit, outcome }) => (outcome === "no_rise" ? null : fit?.law.p), places(2)),
    numberColumn("Time to background", (response) => recovery(response)?.time, hoursText),
    textColumn(
      "Interval",
      (response) => recovery(response)?.earliest,
      (_, response) => intervalText(recovery(response)),
    ),
    textColumn("Outcome", (response) => OUTCOMES[response.outcome]),
  ];
  const choose = (response) => {
    chosen = response;
    details.replaceChildren(...responseFacts(chosen));
    decay.redraw();
    table.markChosen();
  };
  const table = new Table(card(grid, "Each trigger", ""), columns, responses, {
    page: 8,
    choose,
    chosen: (response) => response === chosen,
  });
  table.reveal(chosen);
}
