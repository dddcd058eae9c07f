// Scales: `share(value)` runs from 0 to 1 over the domain, and `ticks(pixels)` lists [value, text].

/** @type {(rough: number) => number} */
function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * ([1, 2, 5].find((factor) => factor * power >= rough * 0.999) ?? 10);
}

/** @type {(step: number, low: number, high: number) => number[]} */
function multiples(step, low, high) {
  const first = Math.ceil(low / step - 1e-9);
  return range(clamp(Math.floor(high / step + 1e-9) - first + 1, 0, 200)).map(
    (n) => (first + n) * step,
  );
}

/**
 * A range made wider at both ends by a share of itself.
 * @type {(range: number[], share?: number) => number[]}
 */
const padded = ([low, high], share = 0.05) => [
  low - (high - low) * share,
  high + (high - low) * share,
];
/** @type {(domain: number[], share: number) => number[]} */
const logPadded = (domain, share) => padded(domain.map(Math.log), share).map(Math.exp);

/** @type {(range: number[], label: string, options?: { leastStep?: number, spacing?: number }) => Scale} */
function linearScale([low, high], label, { leastStep = 0, spacing = 62 } = {}) {
  if (!(high > low)) [low, high] = [low - 1, low + 1];
  /** @type {Scale["ticks"]} */
  const ticks = (pixels) => {
    const step = Math.max(leastStep, roundStep((high - low) / Math.max(2, pixels / spacing)));
    const places = clamp(Math.ceil(-Math.log10(step) - 1e-9), 0, 12);
    return multiples(step, low, high).map((value) => [value, fixed(value, places)]);
  };
  return { label, domain: [low, high], ticks, share: (value) => (value - low) / (high - low) };
}

/**
 * A scale for counts, from zero.
 * @type {(most: number, label: string) => Scale}
 */
const countScale = (most, label) =>
  linearScale([0, Math.max(1, most) * 1.08], label, { leastStep: 1, spacing: 40 });

/** @type {(range: number[], label: string) => Scale} */
function logScale([low, high], label) {
  if (!(low > 0)) low = high > 0 ? high / 1000 : 1;
  if (!(high > low * 1.5)) [low, high] = [low / 2, Math.max(low, high) * 2];
  const [from, to] = [Math.log10(low), Math.log10(high)];
  const plain = low >= 1e-4 && high < 1e6;
  /** @type {Scale["ticks"]} */
  const ticks = (pixels) => {
    const perDecade = pixels / (to - from);
    const factors =
      to - from < 0.7
        ? [1, 1.5, 2, 3, 5, 7]
        : perDecade > 125
          ? [1, 2, 5]
          : perDecade > 90 || to - from < 2
            ? [1, 3]
            : [1];
    /** @type {(factor: number, power: number) => string} */
    const text = (factor, power) =>
      plain
        ? brief(factor * 10 ** power)
        : `${factor === 1 ? "" : `${factor}×`}10${superscript(power)}`;
    return multiples(Math.ceil(34 / perDecade), Math.floor(from), to)
      .flatMap((power) =>
        factors.map(
          (factor) => /** @type {[number, string]} */ ([factor * 10 ** power, text(factor, power)]),
        ),
      )
      .filter(([value]) => value >= low * 0.999 && value <= high * 1.001);
  };
  return {
    label,
    domain: [low, high],
    ticks,
    share: (value) => (Math.log10(value) - from) / (to - from),
  };
}

const TIME_STEPS = [
  ...[1, 60].flatMap((seconds) => [1, 2, 5, 10, 15, 30].map((count) => count * seconds)),
  ...[1, 2, 3, 6, 12].map((hours) => hours * 3600),
  ...[1, 2, 4, 7, 14, 30, 61, 91, 183, 365, 730, 1826, 3652].map((days) => days * 86400),
];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/**
 * Ticks at the start of every `step`th month.
 * @type {(low: number, high: number, step: number) => [number, string][]}
 */
function monthTicks(low, high, step) {
  const monthOf = (/** @type {number} */ time) =>
    Number(isoOf(time).slice(0, 4)) * 12 + Number(isoOf(time).slice(5, 7)) - 1;
  /** @type {(month: number) => [number, string]} */
  const tick = (month) => {
    const year = Math.floor(month / 12);
    const time = (Date.UTC(year, month % 12) - data.epoch_ms) / 1000;
    return [time, step >= 12 ? `${year}` : `${MONTHS[month % 12]} ${year}`];
  };
  return multiples(step, monthOf(low), monthOf(high))
    .map(tick)
    .filter(([time]) => time >= low);
}

/** @type {(range: number[], label?: string) => Scale} */
function timeScale([low, high], label = "Time (UTC)") {
  if (!(high > low + 2)) [low, high] = [low - 1, high + 1];
  const epoch = data.epoch_ms / 1000;
  /** @type {Scale["ticks"]} */
  const ticks = (pixels) => {
    const step =
      TIME_STEPS.find((step) => step >= (high - low) / Math.max(2, pixels / 74)) ??
      Math.max(...TIME_STEPS);
    if (step >= 30 * 86400) return monthTicks(low, high, Math.round(step / (30.4 * 86400)));
    const text = (/** @type {Iso} */ iso) => {
      if (step >= 3600 && iso.slice(11, 16) === "00:00")
        return `${Number(iso.slice(8, 10))} ${MONTHS[Number(iso.slice(5, 7)) - 1]}`;
      return iso.slice(11, step < 60 ? 19 : 16);
    };
    return multiples(step, low + epoch, high + epoch).map((time) => [
      time - epoch,
      text(isoOf(time - epoch)),
    ]);
  };
  return { ...linearScale([low, high], label), ticks };
}
