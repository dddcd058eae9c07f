// The report's data, and the state that its parts share: the filter, the colouring, the chosen event.

/** @type {PageData} */
const data = JSON.parse(byId("data").textContent ?? "");
const stats = data.statistics;
const responses = data.responses;
/** One array a column; a column that no event has is null. */
const events = data.events;
const everyEvent = range(events.name.length);
/**
 * An event's value, or NaN.
 * @type {(column: NumberColumn, index: number) => number}
 */
const valueOf = (column, index) => events[column]?.[index] ?? NaN;
/** @type {(column: TextColumn, index: number) => string} */
const textOf = (column, index) => events[column]?.[index] ?? "";
/** @type {(index: number) => boolean} */
const isBlast = (index) => valueOf("blast", index) === 1;
/** @type {(index: number) => Point} */
const positionOf = (index) => [events.east[index], events.north[index], events.up[index]];
/**
 * A magnitude to sort by, with the unknown below all others.
 * @type {(index: number) => number}
 */
const rankOf = (index) => events.magnitude?.[index] ?? -99;

/**
 * Statistics describe the rock, so they count blasts only where there is nothing else.
 * @type {(indices: number[]) => number[]}
 */
function counting(indices) {
  const rock = indices.filter((index) => !isBlast(index));
  return rock.length ? rock : indices;
}

/**
 * Times are seconds from the report's epoch.
 * @type {(iso: Iso | null | undefined) => number}
 */
const secondsOf = (iso) => (iso ? (Date.parse(iso) - data.epoch_ms) / 1000 : NaN);
/** @type {(seconds: number) => string} */
const isoOf = (seconds) => new Date(data.epoch_ms + Math.round(seconds * 1000)).toISOString();
/**
 * A date and time in UTC, cut to `length` characters: 16 gives minutes and 23 milliseconds.
 * @type {(seconds: number, length?: number) => string}
 */
const clock = (seconds, length = 19) => isoOf(seconds).slice(0, length).replace("T", " ");
const period = data.period ? [secondsOf(data.period.start), secondsOf(data.period.end)] : [0, 1];

/** @type {(magnitude: Maybe) => string} */
const magnitudeText = (magnitude) =>
  known(magnitude) ? `${data.scale} ${fixed(magnitude, 1)}` : "";
/** @type {(name: string) => string} */
const areaName = (name) => (name === "all" ? "Whole mine" : name);

/** @type {State} */
const state = { chosen: -1, shown: everyEvent, colour: "time" };
/** @type {Record<keyof State, (() => void)[]>} */
const listeners = { chosen: [], shown: [], colour: [] };

/** @type {<K extends keyof State>(key: K, value: State[K]) => void} */
function change(key, value) {
  state[key] = value;
  for (const listener of listeners[key]) listener();
}

/**
 * Calls `listener` whenever one of `keys` of the state changes.
 * @type {(keys: (keyof State)[], listener: () => void) => void}
 */
function watch(keys, listener) {
  for (const key of keys) listeners[key].push(listener);
}

// The data holds an event's details as text, which is parsed only when they are wanted.
/** @type {(index: number) => EventRecord | null} */
const recordOf = (index) => JSON.parse(data.records[index] ?? "null");
/** @type {(index: number) => PickRow[]} */
const picksOf = (index) => JSON.parse(data.picks[index] ?? "[]");
/** @type {(index: number) => Fit} */
const fitOf = (index) => JSON.parse(data.fits[index] ?? '{"waveforms":[],"amplitudes":[]}');

/**
 * The signed bytes that a base-64 text holds.
 * @type {(text: string) => Int8Array}
 */
const bytesOf = (text) => Int8Array.from(atob(text), (character) => character.charCodeAt(0));
