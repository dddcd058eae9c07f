// The table of events.

/** @type {(head: string, name: NumberColumn, show?: (value: number) => string) => Column<number>} */
const eventColumn = (head, name, show) => numberColumn(head, (index) => valueOf(name, index), show);

/** @type {Column<number>[]} */
const eventColumns = [
  textColumn("Event", (index) => events.name[index]),
  timeColumn("Time (UTC)", (index) => events.time[index], 23),
  textColumn("Type", (index) => events.blast && (isBlast(index) ? "blast" : "event")),
  eventColumn(data.scale, "magnitude", places(1)),
  eventColumn(AXIS_NAMES[0], "east", places(0)),
  eventColumn(AXIS_NAMES[1], "north", places(0)),
  eventColumn(AXIS_NAMES[2], "up", places(0)),
  eventColumn("Error (m)", "error", places(1)),
  eventColumn("Energy", "energy", (energy) => prefixed(energy, "J")),
  eventColumn("Corner (Hz)", "corner"),
  eventColumn("Stress drop", "stress_drop", (stress) => prefixed(stress, "Pa")),
  eventColumn("Es/Ep", "es_ep", places(1)),
  textColumn("Source type", (index) => textOf("source_type", index)),
  eventColumn("Picks", "picks", whole),
  proseColumn("Warnings", (index) => textOf("warnings", index)),
];

/**
 * Text as Find compares it: a typed hyphen matches a minus sign, and an underscore a space.
 * @type {(text: string) => string}
 */
const searchable = (text) =>
  text
    .toLowerCase()
    .replaceAll("−", "-")
    .replace(/[_\s]+/g, " ");

/** @type {string[]} */
const rowTexts = [];
/**
 * All that the table shows of an event.
 * @type {(index: number) => string}
 */
const rowText = (index) =>
  (rowTexts[index] ??= searchable(eventColumns.map(({ text }) => text(index)).join(" ")));

/** @type {() => void} */
function addCatalogue() {
  const hint = html("span", {}, "Click a heading to sort, and a row to see the event.");
  const grid = section("catalogue", "Catalogue", "Catalogue", hint);
  const table = new Table(card(grid, null, ""), eventColumns, everyEvent, {
    printed: 100,
    choose: (index) => change("chosen", index),
    chosen: (index) => index === state.chosen,
  });
  // The heading repeats on each sheet of paper that the table runs on to.
  const banner = html("th", { class: "filtered text", colspan: table.columns.length });
  grid.querySelector("thead")?.prepend(html("tr", { class: "paper" }, banner));
  const magnitude = table.columns.find(({ head }) => head === data.scale);
  if (magnitude) table.sortBy(magnitude);
  watch(["shown"], () => table.setRows(state.shown));
  watch(["chosen"], () => table.reveal(state.chosen));
}
