// The filter that every map, plot, table and statistic of events follows.

/**
 * One condition, with its words. `area` names the area that it keeps.
 * @typedef {{ words: string, keeps: (index: number) => boolean, area?: string }} Condition
 */
/** @type {Map<string, Condition>} */
const conditions = new Map();
/** The filter's first time, and the time that it ends before. */
const dates = [-Infinity, Infinity];
/** @type {(time: number) => boolean} */
const isInDates = (time) => time >= dates[0] && time < dates[1];
/** The name of the area that the filter keeps, if it keeps one. */
const chosenArea = () => conditions.get("area")?.area;
const datesShown = () => [
  clamp(dates[0], period[0], period[1]),
  clamp(dates[1], period[0], period[1]),
];

/**
 * What the filter does, in a sentence; empty if it does nothing.
 * @type {() => string}
 */
function filterText() {
  if (!conditions.size) return "";
  const words = [...conditions.values()].map((condition) => condition.words).join("; ");
  if (!stats) return `Filtered: ${words}.`;
  const all = stats.events + stats.blasts;
  const listed = everyEvent.length < all ? `the largest ${whole(everyEvent.length)} of ` : "";
  return `Filtered: ${words}. This leaves ${whole(state.shown.length)} of ${listed}${counted(all, "event")}.`;
}

/** The statistics of what is shown. */
let tally = wholeTally;
let pendingFilter = 0;

/**
 * Sets a condition, or with null lifts it. The page follows after a pause in the typing.
 * @type {(name: string, condition: Condition | null) => void}
 */
function narrow(name, condition) {
  if (condition) conditions.set(name, condition);
  else conditions.delete(name);
  clearTimeout(pendingFilter);
  pendingFilter = setTimeout(applyFilter, 200);
}

/** @type {() => void} */
function applyFilter() {
  clearTimeout(pendingFilter);
  pendingFilter = 0;
  const all = [...conditions.values()];
  const shown = everyEvent.filter((index) => all.every(({ keeps }) => keeps(index)));
  tally = all.length ? tallyOf(shown, datesShown()) : wholeTally;
  change("shown", shown);
}

/**
 * The span of a month, day, minute or second written as in ISO 8601; null if it is none.
 * @type {(text: string) => number[] | null}
 */
function spanOfDate(text) {
  const parts = /^(\d{4})-(\d\d)(?:-(\d\d)(?:[ T](\d\d):(\d\d)(?::(\d\d))?)?)?Z?$/.exec(text);
  if (!parts) return null;
  const given = parts.slice(1).filter(Boolean).map(Number);
  /** @type {(parts: number[]) => number} */
  const time = ([year, month, ...rest]) =>
    (Date.UTC(year, month - 1, ...rest) - data.epoch_ms) / 1000;
  if (!clock(time(given)).startsWith(text.replace("T", " ").replace("Z", ""))) return null;
  return [time(given), time(given.map((part, n) => part + Number(n === given.length - 1)))];
}

/**
 * A box for the first date or the last. A last day counts whole; a last time is the end.
 * @type {(label: string, end: 0 | 1) => HTMLElement}
 */
function dateBox(label, end) {
  const input = html("input", { type: "text", class: "date", placeholder: clock(period[end], 16) });
  input.addEventListener("input", () => {
    const text = input.value.trim();
    const span = spanOfDate(text);
    input.setAttribute("aria-invalid", String(text !== "" && !span));
    dates[end] = span ? span[text.includes(":") ? 0 : end] : end ? Infinity : -Infinity;
    const words = `${label.toLowerCase()} ${text} UTC`;
    narrow(label, span && { words, keeps: (index) => isInDates(events.time[index]) });
  });
  return html("label", {}, label, input);
}

/** @type {(area: Area) => Condition} */
function areaCondition({ name, members }) {
  const bits = bytesOf(members);
  return { words: `in ${name}`, area: name, keeps: (n) => ((bits[n >> 3] >> (n & 7)) & 1) === 1 };
}

/**
 * Keeps the events in a box, as it stands now.
 * @type {(frame: Frame) => void}
 */
function narrowToFrame({ centre, sides }) {
  const ends = centre.map((middle, axis) => [middle - sides[axis] / 2, middle + sides[axis] / 2]);
  const words = ["east", "north", "elevation"]
    .map((name, axis) => `${name} ${ends[axis].map(whole).join(" to ")} m`)
    .join(", ");
  narrow("frame", {
    words,
    keeps: (n) => positionOf(n).every((at, axis) => at >= ends[axis][0] && at <= ends[axis][1]),
  });
}

/** @type {() => Condition[]} */
function kindConditions() {
  /** @type {[unknown, string, (index: number) => boolean][]} */
  const kinds = [
    [events.blast, "No blasts", (index) => !isBlast(index)],
    [events.blast, "Blasts", isBlast],
    [events.warnings, "Without warnings", (index) => !textOf("warnings", index)],
    [Object.keys(data.records).length, "With waveforms", (index) => index in data.records],
    [events.source_type, "With a mechanism", (index) => textOf("source_type", index) !== ""],
  ];
  for (const { rank } of data.clusters.slice(0, 30))
    kinds.push([true, `Cluster ${rank}`, (index) => valueOf("cluster", index) === rank]);
  return kinds.filter(([there]) => there).map(([, words, keeps]) => ({ words, keeps }));
}

/**
 * A list that sets the condition `name` to one of `options`, or to none.
 * @type {(label: string, none: string, name: string, options: Condition[]) => Child}
 */
function conditionChooser(label, none, name, options) {
  const texts = options.map((option) => option.area ?? option.words);
  return (
    options.length > 0 && chooser(label, [none, ...texts], (n) => narrow(name, options[n - 1]))
  );
}

/** @type {() => void} */
function addFilter() {
  const least = html("input", { type: "number", step: 0.1 });
  least.addEventListener("input", () => {
    const from = least.valueAsNumber;
    const words = `${data.scale} ${brief(from)} or more`;
    narrow("size", known(from) ? { words, keeps: (n) => valueOf("magnitude", n) >= from } : null);
  });
  const search = html("input", { type: "search", placeholder: "Text in the table" });
  search.addEventListener("input", () => {
    const [text, wanted] = [search.value.trim(), searchable(search.value.trim())];
    narrow(
      "text",
      text ? { words: `with “${text}”`, keeps: (n) => rowText(n).includes(wanted) } : null,
    );
  });
  const clear = button("Clear", () => {
    form.reset();
    for (const input of form.querySelectorAll("input")) input.removeAttribute("aria-invalid");
    conditions.clear();
    dates.splice(0, 2, -Infinity, Infinity);
    applyFilter();
  });
  const form = html(
    "form",
    { class: "controls column", "aria-label": "Filter", autocomplete: "off" },
    dateBox("From", 0),
    dateBox("Until", 1),
    conditionChooser("Area", "Whole mine", "area", data.areas.map(areaCondition)),
    conditionChooser("Show", "Everything", "kind", kindConditions()),
    events.magnitude && html("label", {}, "Least magnitude", least),
    stats && html("label", {}, "Find", search),
    clear,
  );
  form.addEventListener("submit", (event) => event.preventDefault());
  byId("filter").append(form);
  watch(["shown"], () => {
    for (const banner of document.querySelectorAll(".filtered")) banner.textContent = filterText();
  });
}
