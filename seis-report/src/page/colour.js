// The theme, and the colours and sizes of events.

/** The style sheet's colours, by name. */
const ink = {};
let ramp = [];

function applyTheme(dark) {
  document.documentElement.classList.toggle("dark", dark);
  const style = getComputedStyle(document.documentElement);
  const names = "card ink muted line grid blue red green amber purple sky grey".split(" ");
  for (const name of names) ink[name] = style.getPropertyValue(`--${name}`).trim();
  // The end of the scale that would sink into the background is left off.
  const [from, to] = dark ? [0.28, 1] : [0, 0.93];
  ramp = range(24).map((step) => viridis(from + ((to - from) * step) / 23));
}

/** Van der Walt and Smith's scale, which rises evenly in lightness for every kind of colour vision. */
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
  const mix = (channel) =>
    stops[below][channel] +
    (stops[below + 1][channel] - stops[below][channel]) * (share * 8 - below);
  return `rgb(${range(3).map((channel) => Math.round(mix(channel)))})`;
}

const CLUSTER_INKS = ["blue", "red", "green", "amber", "purple", "sky"];

/** What events can be coloured by: column, label, and whether on a logarithmic scale. */
const COLOURINGS = [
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
].filter(([column]) => events[column]);

const colourScales = new Map();

/** The present colouring: `of(index)` gives a colour, and `scale` or `keys` the legend. */
function colouring() {
  const [column, label, logarithmic] = COLOURINGS.find(([name]) => name === state.colour);
  const values = events[column];
  if (column === "cluster") {
    const count = data.cluster_count;
    const keys = CLUSTER_INKS.slice(0, count).map((name, rank) => [
      `${rank + 1}`,
      ink[name],
      "dot",
    ]);
    if (count > CLUSTER_INKS.length) keys.push(["Smaller", ink.ink, "dot"]);
    const of = (index) =>
      values[index] ? ink[CLUSTER_INKS[values[index] - 1] ?? "ink"] : ink.grey;
    return { label, keys: [...keys, ["None", ink.grey, "dot"]], of };
  }
  if (!colourScales.has(column)) {
    const make = column === "time" ? timeScale : logarithmic ? logScale : linearScale;
    const usable = logarithmic ? values.filter((value) => value > 0) : values;
    colourScales.set(column, make(extent(usable, column === "time" ? 0 : 0.02), label));
  }
  const scale = colourScales.get(column);
  const step = (index) =>
    clamp(Math.floor(scale.share(values[index]) * ramp.length), 0, ramp.length - 1);
  return { label, scale, of: (index) => (known(values[index]) ? ramp[step(index)] : ink.grey) };
}

const magnitudeRange = (() => {
  const sorted = ascending(events.magnitude ?? []);
  const [least, most] = [quantile(sorted, 0.02), quantile(sorted, 1)];
  const spare = Math.max(0, 1 - (most - least)) / 2;
  return sorted.length ? [least - spare, most + spare] : null;
})();

/** The radius in pixels of a magnitude. Crowded maps get smaller dots. */
function radiusOf(magnitude) {
  const [least, most] =
    everyEvent.length > 5000 ? [0.7, 7] : everyEvent.length > 500 ? [1.6, 9] : [3, 10];
  if (!known(magnitude)) return magnitudeRange ? least : least + 1.4;
  const share = clamp(
    (magnitude - magnitudeRange[0]) / (magnitudeRange[1] - magnitudeRange[0]),
    0,
    1,
  );
  return least * (most / least) ** share;
}
