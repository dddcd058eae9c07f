// The theme, and the colours and sizes of events.

/** The style sheet's colours, by name.
 * @type {Record<string, string>} */
const ink = {};
/** @type {string[]} */
let ramp = [];
/** @type {(scale: Scale, value: number) => string} */
const rampAt = (scale, value) =>
  ramp[clamp(Math.floor(scale.share(value) * ramp.length), 0, ramp.length - 1)] ?? ramp[0];

/** @type {(dark: boolean) => void} */
function applyTheme(dark) {
  document.documentElement.classList.toggle("dark", dark);
  const style = getComputedStyle(document.documentElement);
  const names = "card ink muted line grid blue red green amber purple sky grey".split(" ");
  for (const name of names) ink[name] = style.getPropertyValue(`--${name}`).trim();
  // The end of the scale that would sink into the background is left off.
  const [from, to] = dark ? [0.28, 1] : [0, 0.93];
  ramp = range(24).map((step) => viridis(from + ((to - from) * step) / 23));
}

/**
 * Van der Walt and Smith's scale, which rises evenly in lightness for every kind of colour vision.
 * @type {(share: number) => string}
 */
function viridis(share) {
  const stops = [
    [68, 1, 84],
    [71, 45, 123],
    [59, 82, 139],
    [44, 114, 142],
    [33, 145, 140],
    [40, 174, 128],
    [94, 201, 98],
    [173, 220, 48],
    [253, 231, 37],
  ];
  const below = Math.min(7, Math.floor(share * 8));
  const mix = (/** @type {number} */ channel) =>
    stops[below][channel] +
    (stops[below + 1][channel] - stops[below][channel]) * (share * 8 - below);
  return `rgb(${range(3)
    .map((channel) => Math.round(mix(channel)))
    .join()})`;
}

const CLUSTER_INKS = ["blue", "red", "green", "amber", "purple", "sky"];

/** What events can be coloured by: column, label, and whether on a logarithmic scale. */
const COLOURINGS = /** @type {[NumberColumn, string, boolean?][]} */ ([
  ["time", "Time (UTC)"],
  ["magnitude", `Magnitude (${data.scale})`],
  ["up", "Elevation (m)"],
  ["energy", "Energy (J)", true],
  ["energy_index", "Energy index", true],
  ["apparent_stress", "Apparent stress (Pa)", true],
  ["stress_drop", "Stress drop (Pa)", true],
  ["es_ep", "Es/Ep", true],
  ["error", "Location error (m)", true],
  ["cluster", "Cluster"],
]).filter(([column]) => events[column]);

/** @type {Map<NumberColumn, Scale>} */
const colourScales = new Map();
watch(["shown"], () => colourScales.delete("time"));

/**
 * The present colouring: `of(index)` gives a colour, and `scale` or `keys` the legend.
 * @type {() => { of: (index: number) => string, scale?: Scale, keys?: Keys }}
 */
function colouring() {
  const [column, label, logarithmic] =
    COLOURINGS.find(([name]) => name === state.colour) ?? COLOURINGS[0];
  if (column === "cluster") {
    const count = data.cluster_count;
    /** @type {Keys} */
    const keys = CLUSTER_INKS.slice(0, count).map((name, rank) => [
      `${rank + 1}`,
      ink[name],
      "dot",
    ]);
    keys.push(count > CLUSTER_INKS.length && ["Smaller", ink.ink, "dot"], [
      "None",
      ink.grey,
      "dot",
    ]);
    return {
      keys,
      of: (n) =>
        valueOf(column, n) ? ink[CLUSTER_INKS[valueOf(column, n) - 1] ?? "ink"] : ink.grey,
    };
  }
  const make = () => {
    if (column === "time") return timeScale(extent(events.time.filter(isInDates)), label);
    const values = everyEvent.map((index) => valueOf(column, index));
    return logarithmic
      ? logScale(
          extent(
            values.filter((value) => value > 0),
            0.02,
          ),
          label,
        )
      : linearScale(extent(values, 0.02), label);
  };
  const scale = colourScales.get(column) ?? make();
  colourScales.set(column, scale);
  return {
    scale,
    of: (n) => (known(valueOf(column, n)) ? rampAt(scale, valueOf(column, n)) : ink.grey),
  };
}

const magnitudeRange = (() => {
  const sorted = ascending(events.magnitude ?? []);
  const [least, most] = [quantile(sorted, 0.02), quantile(sorted, 1)];
  const spare = Math.max(0, 1 - (most - least)) / 2;
  return sorted.length ? [least - spare, most + spare] : null;
})();

/**
 * The radius in pixels of a magnitude. Crowded maps get smaller dots.
 * @type {(magnitude: Maybe) => number}
 */
function radiusOf(magnitude) {
  const [least, most] =
    everyEvent.length > 5000 ? [0.7, 7] : everyEvent.length > 500 ? [1.6, 9] : [3, 10];
  if (!known(magnitude) || !magnitudeRange) return magnitudeRange ? least : least + 1.4;
  const share = clamp(
    (magnitude - magnitudeRange[0]) / (magnitudeRange[1] - magnitudeRange[0]),
    0,
    1,
  );
  return least * (most / least) ** share;
}
