// The types of the page's data, as `data.rs` writes it, and the few that the scripts share.

/** A number that may be unknown. NaN counts as unknown too. */
type Maybe = number | null | undefined;
/** East, north and up in metres; or x and y in pixels. */
type Point = number[];
/** A time in ISO 8601. */
type Iso = string;
/** What is held for an event, by its row. */
type ByRow<T> = Record<number, T>;

interface PageData {
  title: string;
  version: string;
  epoch_ms: number;
  period: Span | null;
  findings: { topic: string; text: string; urgent: boolean }[];
  headline: { pressing: boolean; answer: string; about: string } | null;
  scale: string;
  statistics: Statistics | null;
  events: Columns;
  first_chosen: number | null;
  /** `PickRow[]` as JSON. */
  picks: ByRow<string>;
  cumulative: Cumulative | null;
  clusters: Cluster[];
  cluster_count: number;
  comparison: Comparison | null;
  responses: RockResponse[];
  response_rule: string;
  first_response: number | null;
  triggers: [time: number, blast: boolean][];
  /** `EventRecord` as JSON. */
  records: ByRow<string>;
  no_record: string | null;
  spectra: ByRow<PhaseSpectrum[]>;
  mechanisms: ByRow<Tensor>;
  /** `Fit` as JSON. */
  fits: ByRow<string>;
  bodies: Solid[];
  plans: PlanLines[];
  areas: Area[];
  large: LargeEvent[];
  no_shaking: string | null;
  status: AreaStatus[];
  hazard: Hazard | null;
  shaking: Shaking | null;
  reach: Reach | null;
  learned: Learned | null;
  sensors: Sensor[];
  faults: SensorFault[];
  rejected: Rejected | null;
  notes: string[];
}

interface Span {
  start: Iso;
  end: Iso;
}

type NumberColumn =
  | "time"
  | "east"
  | "north"
  | "up"
  | "blast"
  | "magnitude"
  | "mw"
  | "ml"
  | "mn"
  | "moment"
  | "energy"
  | "es_ep"
  | "energy_index"
  | "corner"
  | "radius"
  | "stress_drop"
  | "apparent_stress"
  | "error"
  | "rms"
  | "gap"
  | "picks"
  | "cluster";
type TextColumn = "source_type" | "warnings" | "remarks";
type Columns = Record<NumberColumn, (number | null)[] | null> &
  Record<TextColumn, (string | null)[] | null> &
  Record<"time" | "east" | "north" | "up", number[]> & {
    name: string[];
    covariance: (number[] | null)[] | null;
  };

/** The statistics that follow the filter. */
interface Tally {
  events: number;
  blasts: number;
  rate: { start: Iso; bin_s: number; counts: number[] };
  hours_of_day: number[];
  release: { energy_j: Maybe; moment_nm: Maybe };
  failures: { shear: number; non_shear: number; tensile: number };
  magnitudes: { magnitude: number; events: number; events_at_or_above: number }[];
  gutenberg_richter: GutenbergRichter | null;
  no_b_value: string | null;
  scaling: { moment_on_corner: Regression | null; energy_on_moment: Regression | null };
}

interface Statistics extends Tally {
  span: Span;
  gaps: Span[];
  utc_offset_h: number;
  clustering: { radius_m: Maybe; gap_s: Maybe; min_events: number };
}

interface GutenbergRichter {
  completeness: number;
  completeness_sigma: number;
  method: "stability" | "maximum_curvature" | "given" | "filtered";
  a: number;
  b: number;
  b_sigma: number;
  events: number;
}

interface Regression {
  slope: number;
  slope_sigma: number;
  intercept: number;
}

type Curve = "energy" | "energy_p" | "energy_s" | "moment" | "volume";
type Cumulative = Record<Curve, (number | null)[] | null> & { time: number[] };

interface Cluster {
  rank: number;
  events: number;
  first: Iso;
  last: Iso;
  energy_j: Maybe;
  shape: {
    centre: Point;
    axes: { length_m: number; trend_deg: number; plunge_deg: number }[];
    strike_deg: number;
    dip_deg: number;
    planarity: number;
  };
}

type Difference = Record<"pairs" | "median" | "mean" | "deviation" | "low" | "high", number> & {
  quantity: string;
};

interface Comparison {
  name: string;
  pairs: number;
  only_first: number;
  only_second: number;
  tolerance_s: number;
  differences: Difference[];
}

interface Omori {
  background: number;
  k: number;
  c: number;
  p: number;
}

interface Recovery {
  time: number;
  earliest: number;
  latest: Maybe;
}

interface RateBin {
  start_h: number;
  end_h: number;
  events: number;
  rate_per_h: number;
}

interface RockResponse {
  kind: "blast" | "large_event";
  trigger: { name: string; time: Iso; position: Point | null; magnitude: Maybe } | null;
  triggers: number;
  blind_h: number;
  duration_h: number;
  events: number;
  rate_before_per_h: Maybe;
  /** The fitted law, if the rate rose. */
  law: Omori | null;
  /** The time to background, if later data confirm it. */
  recovery: Recovery | null;
  /** Whether it has not been seen to end. */
  pressing: boolean;
  outcome: string;
  sentence: string;
  rates: RateBin[];
}

type PickRow = [sensor: number, isS: number, time: number, residual: Maybe, used: number];

interface Arrival {
  sensor: number;
  phase: string;
  time: number;
  residual: Maybe;
  used: number;
}

interface ThinTrace {
  channel: string;
  start_s: number;
  step_s: number;
  samples: string;
}

interface SensorRecord {
  sensor: number;
  distance_m: Maybe;
  predicted_s: Maybe[];
  traces: ThinTrace[];
}

interface EventRecord {
  span_s: number[];
  rows: SensorRecord[];
  omitted: number;
}

interface PhaseSpectrum {
  phase: string;
  sensors: number;
  corner_hz: number;
  hz: number[];
  observed: Maybe[];
  noise: Maybe[];
  fitted: Maybe[];
  /** Each lists the logarithms of frequency and of level in turn. */
  each_sensor: number[][];
}

interface Direction {
  trend_deg: number;
  plunge_deg: number;
}

interface Tensor {
  tensor: number[];
  shares: { iso_pct: number; clvd_pct: number; dc_pct: number };
  planes: { strike_deg: number; dip_deg: number; rake_deg: number }[] | null;
  p_axis: Direction | null;
  t_axis: Direction | null;
  hudson: { u: number; v: number };
  variance_reduction_pct: Maybe;
  condition_number: Maybe;
  sensors: Maybe;
  flags: string[];
}

interface WaveformPair {
  channel: string;
  count: number;
  seconds: number;
  observed: string;
  fitted: string;
  variance_reduction_pct: Maybe;
  used: boolean;
}

interface AmplitudeFit {
  channel: string;
  phase: string;
  azimuth_deg: number;
  takeoff_deg: number;
  observed_m_s: number;
  fitted_m_s: number;
  polarity: string | null;
  used: boolean;
}

interface Fit {
  waveforms: WaveformPair[];
  amplitudes: AmplitudeFit[];
}

interface Edge {
  a: number;
  b: number;
  far: number[];
  sharp?: boolean;
}

interface Surface {
  vertices: Point[];
  faces: number[][];
  /** Found when it is first drawn. */
  edges?: Edge[];
}

interface Solid extends Surface {
  kind: "void" | "rock" | "plan";
}

interface PlanLines {
  /** Whether it has no elevations, so that it shows in plan only. */
  flat: boolean;
  lines: Point[][];
}

interface Area {
  name: string;
  workplace: boolean;
  surface: Surface;
  /** One bit for each event's row, in base 64. */
  members: string;
  summary: {
    events: number;
    largest: string;
    b: Maybe;
    response: string;
    pressing: boolean;
  } | null;
}

interface Estimate {
  value: number;
  low: Maybe;
  high: Maybe;
}

type AreaState = "raised" | "background" | "unknown";

interface AreaStatus {
  area: string;
  rule: string;
  time: Iso;
  state: AreaState;
  why: string;
  cause: string | null;
  rate_per_h: Estimate | null;
  background_per_h: Estimate | null;
  clear_in_h: Estimate | null;
  centre: Point | null;
  exclusion_radius_m: Maybe;
  periods: [start: number, end: number, state: AreaState][];
  closures: Record<"raised_h" | "unknown_h" | "background_h", number> &
    Record<"large_events" | "large_events_closed", number>;
}

interface AreaHazard {
  area: string;
  days: number;
  events: number;
  largest_observed: Maybe;
  forecast: {
    completeness: number;
    b: number;
    b_sigma: number;
    rate_per_day: Estimate;
    probability: Estimate;
    largest: Estimate;
  } | null;
  change: Estimate | null;
  reason: string | null;
}

interface Hazard {
  magnitude: number;
  horizon_days: number;
  areas: AreaHazard[];
  spacing_m: Maybe;
  cells: [east: number, north: number, up: number, probability: Maybe, change: Maybe][];
}

interface WorkplaceShaking {
  workplace: string;
  exceedance: { per_year: number; yearly_chance: number; extrapolated_share: number } | null;
  reason: string | null;
}

interface Shaking {
  level_m_s: number;
  workplaces: WorkplaceShaking[];
  events: (EventShaking & { event: { name: string; time: Iso; magnitude: Maybe } })[];
}

interface Working {
  name: string;
  distance_m: number;
  /** Where it lies from the event, in words. */
  direction: string;
}

interface EventShaking {
  workplace: string;
  distance_m: number;
  peak: { median_m_s: number; low_m_s: number; high_m_s: number; extrapolated: boolean };
}

interface LargeEvent {
  /** Null if the selection left it out. */
  row: number | null;
  name: string;
  time: Iso;
  position: Point;
  magnitude: number;
  excluded: string | null;
  areas: string[];
  workings: Working[];
  shaking: EventShaking[];
  /** The place in `responses` of its own response, or of the one that it falls in. */
  response: number | null;
}

interface ReachSensor {
  name: string;
  position: Point;
  magnitude_at_1_m: number;
  down: boolean;
}

interface Reach {
  /** The magnitude that a tenfold distance costs. */
  per_decade: number;
  needed: number;
  events: number;
  sensors: ReachSensor[];
}

interface Speeds {
  origin: Point;
  spacing_m: number;
  nodes: number[];
  /** P, then S. East varies fastest, then north. */
  speed: Maybe[][];
  resolution: number[][];
}

interface Shot {
  name: string;
  error_m: Maybe;
  set_aside: boolean;
}

interface Learned {
  notes: string[];
  shots: Shot[];
  rms_before_s: Maybe;
  rms_after_s: Maybe;
  speeds: Speeds | null;
}

interface Sensor {
  name: string;
  label: string;
  position: Point | null;
  channels: string[];
  state: "faulty" | "corrected" | "not_tested" | "partly_tested" | "good";
  problems: string[];
  passed: string[];
  remarks: string[];
  available_pct: Maybe;
  picks: number;
  picked_pct: Maybe;
  used_pct: Maybe;
  snr: Maybe;
  residual_s: Maybe[];
}

interface SensorFault {
  sensor: string;
  fault: string;
  start: Iso | null;
  end: Iso | null;
  evidence: string;
  corrected: boolean;
}

interface Rejection {
  what: string;
  reason: string;
  name: string;
  detail: string;
  time: Iso | null;
}

interface Rejected {
  groups: { what: string; reason: string; count: number; example: string }[];
  rows: Rejection[];
  total: number;
}

// What the scripts share among themselves.

type Child = Node | string | null | undefined | false;
type Children = Child | (Child | (Child | Child[])[])[];
type Attributes = Record<string, string | number | boolean | null | undefined | EventListener>;
type Fact = [name: string, value: string | null | undefined | false, style?: string];
type Key = [text: string, colour: string, shape: string, radius?: number];
type Keys = (Key | false | null | undefined)[];
type Projection = (point: Point) => Point;
type Drawing = (sheet: Sheet) => string | (Node | string)[] | void;

interface Scale {
  label: string;
  domain: number[];
  ticks: (pixels: number) => [value: number, text: string][];
  share: (value: number) => number;
}

interface Dot {
  x: number;
  y: number;
  r: number;
  colour: string;
  index: number;
  blast?: boolean;
}

/** The box that a set of maps shows. */
interface Frame {
  centre: Point;
  sides: number[];
}

type CellValue = string | number | null | undefined;

interface Column<Row> {
  head: string;
  /** What it sorts by. */
  value: (row: Row) => CellValue;
  text: (row: Row) => string;
  style?: string;
  /** A class for one cell. */
  tone?: (row: Row) => string | false;
}

interface State {
  chosen: number;
  shown: number[];
  colour: NumberColumn;
}

interface ScatterPlot {
  axes: Axes;
  x: number[];
  y: number[];
  all: number[];
  scatter: () => void;
}

type TextStyle = Attributes & { anchor?: string; colour?: string; turn?: number };

interface MapAxes {
  axes: Axes;
  project: Projection;
  /** The metres in a pixel. */
  metres: number;
  /** The metres that it spans, across and up. */
  domains: number[][];
}
