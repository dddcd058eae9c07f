// Arithmetic on lists, and numbers, durations and times as text. Unknown values give empty text.

const known = (value) => value != null && Number.isFinite(value);
const clamp = (value, low, high) => Math.min(high, Math.max(low, value));
const range = (length) => Array.from({ length }, (_, index) => index);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const ascending = (values) => Float64Array.from(values.filter(known)).sort();
const quantile = (sorted, share) => sorted[Math.round(share * (sorted.length - 1))];
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const RADIANS = Math.PI / 180;

/** The least and greatest known value, ignoring the share `trim` at each end. */
function extent(values, trim = 0) {
  const sorted = ascending(values);
  return sorted.length ? [quantile(sorted, trim), quantile(sorted, 1 - trim)] : [0, 1];
}

const minus = (text) => text.replace(/^-(?=0?\.?0*$)/, "").replace("-", "−");
const fixed = (value, places) => (known(value) ? minus(value.toFixed(places)) : "");
const whole = (value) => (known(value) ? minus(Math.round(value).toLocaleString("en-US")) : "");
const counted = (count, noun) => `${whole(count)} ${noun}${count === 1 ? "" : "s"}`;
const percent = (value) => (known(value) ? `${fixed(value, 0)}%` : "");
/** A value with its error, to two places or as many more as the error needs. */
function withError(value, error) {
  const places = error > 0 ? clamp(-Math.floor(Math.log10(error)), 2, 3) : 2;
  return `${fixed(value, places)} ± ${fixed(error, places)}`;
}
const unit = (text, name) => text && `${text} ${name}`;
const superscript = (power) =>
  [...String(power)].map((c) => (c === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[c])).join("");

/** A number to a few digits, with a power of ten if it is very large or small. */
function brief(value, digits = 3) {
  if (!known(value)) return "";
  const rounded = Number(value.toPrecision(digits));
  const size = Math.abs(rounded);
  if (size === 0 || (size >= 1e-3 && size < 1e6))
    return size >= 1000 ? whole(rounded) : minus(String(rounded));
  const [mantissa, power] = rounded.toExponential(digits - 1).split("e");
  return `${minus(mantissa)}×10${superscript(Number(power))}`;
}

/** The factor and SI prefix that bring a value between 1 and 1000. */
function prefixOf(value) {
  const step = value ? clamp(Math.floor(Math.log10(Math.abs(value)) / 3), -4, 6) : 0;
  return [1000 ** step, ["p", "n", "µ", "m", "", "k", "M", "G", "T", "P", "E"][step + 4]];
}

function prefixed(value, name) {
  if (!known(value)) return "";
  const [factor, prefix] = prefixOf(Number(value.toPrecision(3)));
  return `${brief(value / factor)} ${prefix}${name}`;
}

/** The unit that suits a duration in seconds: its length and name. */
function timeUnit(seconds) {
  if (seconds >= 3 * 86400) return [86400, "d"];
  if (seconds >= 3600) return [3600, "h"];
  return seconds >= 120 ? [60, "min"] : [1, "s"];
}

function duration(seconds) {
  if (!known(seconds)) return "";
  const [length, name] = timeUnit(seconds);
  return `${brief(seconds / length, seconds / length >= 100 ? 3 : 2)} ${name}`;
}
