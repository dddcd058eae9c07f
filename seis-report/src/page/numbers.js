// Arithmetic on lists, and numbers, durations and times as text. Unknown values give empty text.

/**
 * @param {unknown} value
 * @returns {value is number}
 */
const known = (value) => Number.isFinite(value);
/** @type {(value: number, low: number, high: number) => number} */
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
/** @type {(length: number) => number[]} */
const range = (length) => Array.from({ length }, (_, index) => index);
/** @type {(values: number[]) => number} */
const sum = (values) => values.reduce((total, value) => total + value, 0);
/** @type {(values: Maybe[]) => Float64Array} */
const ascending = (values) => Float64Array.from(values.filter(known)).toSorted();
/** @type {(sorted: Float64Array, share: number) => number} */
const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];
/** @type {(a: number[], b: number[]) => number} */
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const RADIANS = Math.PI / 180;

/**
 * The least and greatest known value, ignoring the share `trim` at each end.
 * @type {(values: Maybe[], trim?: number) => number[]}
 */
function extent(values, trim = 0) {
  const sorted = ascending(values);
  return sorted.length ? [quantile(sorted, trim), quantile(sorted, 1 - trim)] : [0, 1];
}

/** @type {(text: string) => string} */
const minus = (text) => text.replace(/^-(?=0?\.?0*$)/, "").replace("-", "−");
/** @type {(value: Maybe, places: number) => string} */
const fixed = (value, places) => (known(value) ? minus(value.toFixed(places)) : "");
const THOUSANDS = new Intl.NumberFormat("en-US");
/** @type {(value: Maybe) => string} */
const whole = (value) => (known(value) ? minus(THOUSANDS.format(Math.round(value))) : "");
/** @type {(count: number, noun: string) => string} */
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
/** @type {(value: Maybe) => string} */
const percent = (value) => (known(value) ? `${fixed(value, 0)}%` : "");
/**
 * A probability, which is never rounded to a certainty.
 * @type {(chance: Maybe) => string}
 */
function chanceText(chance) {
  if (!known(chance)) return "";
  return chance > 0.99 ? "over 99%" : chance < 1e-4 ? "under 0.01%" : `${brief(100 * chance, 2)}%`;
}
/**
 * A value with its error, to two places or as many more as the error needs.
 * @type {(value: number, error: number) => string}
 */
function withError(value, error) {
  const places = error > 0 ? clamp(-Math.floor(Math.log10(error)), 2, 3) : 2;
  return `${fixed(value, places)} ± ${fixed(error, places)}`;
}
/** @type {(text: string, name: string) => string} */
const unit = (text, name) => text && `${text} ${name}`;
/** @type {(power: number) => string} */
const superscript = (power) =>
  [...String(power)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[Number(c)])).join("");

/**
 * A number to a few digits, with a power of ten if it is very large or small.
 * @type {(value: Maybe, digits?: number) => string}
 */
function brief(value, digits = 3) {
  if (!known(value)) return "";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-3 && size < 1e6))
    return size >= 1000 ? whole(rounded) : minus(String(rounded));
  const [mantissa, power] = rounded.toExponential(digits - 1).split("e");
  return `${minus(mantissa)}×10${superscript(Number(power))}`;
}

/**
 * The factor and SI prefix that bring a value between 1 and 1000.
 * @type {(value: number) => [number, string]}
 */
function prefixOf(value) {
  const step = value ? clamp(Math.floor(Math.log10(Math.abs(value)) / 3), -4, 6) : 0;
  return [1000 ** step, ["p", "n", "µ", "m", "", "k", "M", "G", "T", "P", "E"][step + 4]];
}

/** @type {(value: Maybe, name: string) => string} */
function prefixed(value, name) {
  if (!known(value)) return "";
  const [factor, prefix] = prefixOf(Number(value.toPrecision(3)));
  return `${brief(value / factor)} ${prefix}${name}`;
}

/**
 * The unit that suits a duration in seconds: its length and name.
 * @type {(seconds: number) => [number, string]}
 */
function timeUnit(seconds) {
  if (seconds >= 3 * 86400) return [86400, "d"];
  if (seconds >= 3600) return [3600, "h"];
  return seconds >= 120 ? [60, "min"] : [1, "s"];
}

/** @type {(seconds: Maybe) => string} */
function duration(seconds) {
  if (!known(seconds)) return "";
  const [length, name] = timeUnit(seconds);
  return `${brief(seconds / length, seconds / length >= 100 ? 3 : 2)} ${name}`;
}
