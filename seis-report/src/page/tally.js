// The statistics of the events that the filter shows. Those of the whole catalogue are stored.

/** The fewest events above completeness that give a b-value, as in seis-stats. */
const LEAST_FOR_B = 25;

/** @type {(indices: number[]) => Tally["magnitudes"]} */
function countMagnitudes(indices) {
  const bins = ascending(indices.map((n) => Math.floor(valueOf("magnitude", n) * 10 + 0.5 + 1e-9)));
  const counts = range(bins.length ? bins[bins.length - 1] - bins[0] + 1 : 0).fill(0);
  for (const bin of bins) counts[bin - bins[0]]++;
  return counts.map((count, n) => ({
    magnitude: (bins[0] + n) / 10,
    events: count,
    events_at_or_above: sum(counts.slice(n)),
  }));
}

/**
 * The b-value by maximum likelihood, with Shi and Bolt's error. A part of a catalogue may be less
 * complete than the whole, so the cut-off is the higher of the whole's and the part's fullest bin.
 * @type {(bins: Tally["magnitudes"]) => GutenbergRichter | null}
 */
function fitMagnitudes(bins) {
  const most = Math.max(...bins.map((bin) => bin.events));
  const fullest = bins.find((bin) => bin.events === most)?.magnitude ?? 0;
  const completeness = Math.max(fullest, stats?.gutenberg_richter?.completeness ?? fullest + 0.2);
  const above = bins.filter((bin) => bin.magnitude > completeness - 0.05);
  const count = sum(above.map((bin) => bin.events));
  const mean = sum(above.map((bin) => bin.magnitude * bin.events)) / count;
  const squares = sum(above.map((bin) => (bin.magnitude - mean) ** 2 * bin.events));
  if (count < LEAST_FOR_B || above.some((bin) => bin.events === count)) return null;
  const b = Math.log10(1 + 0.1 / (mean - completeness)) / 0.1;
  return {
    completeness,
    completeness_sigma: 0,
    method: "filtered",
    a: Math.log10(count) + b * completeness,
    b,
    b_sigma: Math.LN10 * b * b * Math.sqrt(squares / (count * (count - 1))),
    events: count,
  };
}

/**
 * The least-squares line through the logarithms of two columns.
 * @type {(indices: number[], xColumn: NumberColumn, yColumn: NumberColumn) => Regression | null}
 */
function fitLogarithms(indices, xColumn, yColumn) {
  const points = indices
    .map((index) => [Math.log10(valueOf(xColumn, index)), Math.log10(valueOf(yColumn, index))])
    .filter((point) => point.every(known));
  const mean = [0, 1].map((axis) => sum(points.map((point) => point[axis])) / points.length);
  const [xx, xy, yy] = [
    [0, 0],
    [0, 1],
    [1, 1],
  ].map(([i, j]) => sum(points.map((point) => (point[i] - mean[i]) * (point[j] - mean[j]))));
  if (points.length < 3 || xx < 1e-12) return null;
  const slope = xy / xx;
  const sigma = Math.sqrt(Math.max(0, yy - slope * xy) / (points.length - 2) / xx);
  return { slope, slope_sigma: sigma, intercept: mean[1] - slope * mean[0] };
}

/** @type {(indices: number[], span: number[]) => Tally["rate"]} */
function countInTime(indices, [from, to]) {
  const least = (to - from) / clamp(indices.length / 2, 30, 250);
  const width = TIME_STEPS.find((step) => step >= least) ?? least;
  const epoch = data.epoch_ms / 1000;
  const start = Math.floor((from + epoch) / width) * width - epoch;
  const counts = range(Math.max(1, Math.ceil((to - start) / width))).fill(0);
  for (const index of indices)
    counts[clamp(Math.floor((events.time[index] - start) / width), 0, counts.length - 1)]++;
  return { start: isoOf(start), bin_s: width, counts };
}

/** @type {(indices: number[]) => Cumulative} */
function accumulate(indices) {
  const ordered = indices.toSorted((a, b) => events.time[a] - events.time[b]);
  const stride = Math.ceil(ordered.length / 1000);
  /** @type {(values: number[]) => number[]} */
  const thinned = (values) => values.filter((_, n) => (values.length - 1 - n) % stride === 0);
  /** @type {(of: (index: number) => number) => number[] | null} */
  const curve = (of) => {
    let total = 0;
    const sums = ordered.map((index) => (total += of(index) || 0));
    return total > 0 ? thinned(sums) : null;
  };
  return {
    time: thinned(ordered.map((index) => events.time[index])),
    energy: curve((n) => valueOf("energy", n)),
    energy_p: curve((n) => valueOf("energy", n) / (1 + valueOf("es_ep", n))),
    energy_s: curve((n) => valueOf("energy", n) / (1 + 1 / valueOf("es_ep", n))),
    moment: curve((n) => valueOf("moment", n)),
    volume: curve((n) => valueOf("moment", n) / (2 * valueOf("apparent_stress", n))),
  };
}

/**
 * The statistics of these events, which lie within `span`.
 * @type {(indices: number[], span: number[]) => Tally & { cumulative: Cumulative, span: number[], rock: number[] }}
 */
function tallyOf(indices, span) {
  const rock = counting(indices);
  const blasts = indices.filter(isBlast).length;
  const hours = range(24).fill(0);
  const offset = data.epoch_ms / 3.6e6 + (stats?.utc_offset_h ?? 0);
  for (const index of rock)
    hours[((Math.floor(events.time[index] / 3600 + offset) % 24) + 24) % 24]++;
  const ratios = rock.map((index) => valueOf("es_ep", index));
  const magnitudes = countMagnitudes(rock);
  const cumulative = accumulate(rock);
  return {
    events: indices.length - blasts,
    blasts,
    rate: countInTime(rock, span),
    hours_of_day: hours,
    release: { energy_j: cumulative.energy?.at(-1), moment_nm: cumulative.moment?.at(-1) },
    failures: {
      shear: ratios.filter((ratio) => ratio > 10).length,
      non_shear: ratios.filter((ratio) => ratio >= 3 && ratio <= 10).length,
      tensile: ratios.filter((ratio) => ratio < 3).length,
    },
    magnitudes,
    gutenberg_richter: fitMagnitudes(magnitudes),
    no_b_value: `it takes ${LEAST_FOR_B} events of several sizes above completeness`,
    scaling: {
      moment_on_corner: fitLogarithms(rock, "corner", "moment"),
      energy_on_moment: fitLogarithms(rock, "moment", "energy"),
    },
    cumulative,
    span,
    rock,
  };
}

const wholeTally =
  stats && data.cumulative
    ? { ...stats, cumulative: data.cumulative, span: period, rock: counting(everyEvent) }
    : tallyOf([], period);
