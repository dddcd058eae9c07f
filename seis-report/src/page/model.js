// The report's data, and the state that its parts share: the filter, the colouring, the chosen event.

const data = JSON.parse(document.getElementById("data").textContent);
const stats = data.statistics;
/** One array a column; a column that no event has is absent. */
const events = data.events;
const everyEvent = range(events.name.length);
const valueOf = (column, index) => events[column]?.[index] ?? null;
const isBlast = (index) => valueOf("blast", index) === 1;
const positionOf = (index) => [events.east[index], events.north[index], events.up[index]];
const rockEvents = stats?.events ? everyEvent.filter((index) => !isBlast(index)) : everyEvent;

/** Times are seconds from the report's epoch. */
const secondsOf = (iso) => (Date.parse(iso) - data.epoch_ms) / 1000;
const isoOf = (seconds) => new Date(data.epoch_ms + Math.round(seconds * 1000)).toISOString();
/** A date and time in UTC, cut to `length` characters: 16 gives minutes and 23 milliseconds. */
const clock = (seconds, length = 19) => isoOf(seconds).slice(0, length).replace("T", " ");
const period = stats ? [secondsOf(stats.span.start), secondsOf(stats.span.end)] : [0, 1];

const magnitudeText = (index) => {
  const magnitude = valueOf("magnitude", index);
  return known(magnitude) ? `${data.scale} ${fixed(magnitude, 1)}` : "";
};

const state = { chosen: null, shown: everyEvent, colour: "time" };
const listeners = { chosen: [], shown: [], colour: [] };

function change(key, value) {
  state[key] = value;
  for (const listener of listeners[key]) listener();
}

/** Calls `listener` whenever one of `keys` of the state changes. */
function watch(keys, listener) {
  for (const key of keys) listeners[key].push(listener);
}

/** An event's record or picks, which the data holds as text; null if it has none. */
const detailOf = (part, index) => JSON.parse(data[part][index] ?? "null");

/** The signed bytes that a base-64 text holds. */
const bytesOf = (text) => Int8Array.from(atob(text), (character) => character.charCodeAt(0));
