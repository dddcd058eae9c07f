// The table of events, and the filter that it shares with the maps.

/** Each event's flags, less those that every event has: they tell none from another. */
const ownFlags = (() => {
  const lists = (events.warnings ?? []).map((flags) => flags?.split(", ") ?? []);
  const sized = lists.filter((_, index) => known(valueOf("magnitude", index)));
  const shared =
    sized.length > 1 ? sized[0].filter((flag) => sized.every((list) => list.includes(flag))) : [];
  return lists.map((list) => list.filter((flag) => !shared.includes(flag)).join(", "));
})();

function addCatalogue() {
  const filter = { text: "", keep: () => true, least: null };
  const searched = [];
  const textOf = (index) =>
    (searched[index] ??=
      `${events.name[index]} ${clock(events.time[index])} ${valueOf("warnings", index) ?? ""}`.toLowerCase());
  let pending = 0;
  const update = (key, value) => {
    filter[key] = value;
    const large = (index) =>
      filter.least == null || (valueOf("magnitude", index) ?? -Infinity) >= filter.least;
    const shown = everyEvent.filter(
      (index) =>
        filter.keep(index) && large(index) && (!filter.text || textOf(index).includes(filter.text)),
    );
    table.setRows(shown);
    // The figures wait for a pause in the typing.
    clearTimeout(pending);
    pending = setTimeout(() => change("shown", shown), 200);
  };
  const kinds = [
    [() => true, "Everything"],
    events.blast && [(index) => !isBlast(index), "No blasts"],
    events.blast && [isBlast, "Blasts"],
    ownFlags.some(Boolean) && [(index) => !ownFlags[index], "Without flags"],
    Object.keys(data.records).length > 0 && [(index) => index in data.records, "With waveforms"],
    Object.keys(data.mechanisms).length > 0 && [
      (index) => index in data.mechanisms,
      "With a mechanism",
    ],
    ...data.clusters
      .slice(0, 30)
      .map(({ rank }) => [(index) => valueOf("cluster", index) === rank, `Cluster ${rank}`]),
  ].filter(Boolean);
  const search = html("input", {
    type: "search",
    placeholder: "Name, date or flag",
    oninput: () => update("text", search.value.trim().toLowerCase()),
  });
  const least = html("input", {
    type: "number",
    step: 0.1,
    oninput: () => update("least", least.value === "" ? null : Number(least.value)),
  });
  const grid = section(
    "catalogue",
    "Catalogue",
    "Catalogue",
    html("label", {}, "Find", search),
    kinds.length > 1 && chooser("Show", kinds, (keep) => update("keep", keep)),
    events.magnitude && html("label", {}, `${data.scale} from`, least),
    html("span", {}, "Click a heading to sort, and a row to see the event."),
  );

  const column = (head, name, show) => numberColumn(head, (index) => valueOf(name, index), show);
  const columns = [
    textColumn("Event", (index) => events.name[index]),
    textColumn(
      "Time (UTC)",
      (index) => events.time[index],
      (time) => clock(time, 23),
    ),
    textColumn("Type", (index) => (events.blast ? (isBlast(index) ? "blast" : "event") : null)),
    column(data.scale, "magnitude", places(1)),
    ...["east", "north", "up"].map((name, axis) => column(AXIS_NAMES[axis], name, places(0))),
    column("Error (m)", "error", places(1)),
    column("Energy", "energy", (energy) => prefixed(energy, "J")),
    column("Corner (Hz)", "corner", (corner) => brief(corner)),
    column("Stress drop", "stress_drop", (stress) => prefixed(stress, "Pa")),
    column("Es/Ep", "es_ep", places(1)),
    column("Picks", "picks", whole),
    textColumn(
      "Flags",
      (index) => ownFlags[index],
      (flags) => html("span", { class: "cut", title: flags }, flags.replaceAll("_", " ")),
    ),
  ];
  const table = new Table(card(grid, null, ""), columns, everyEvent, {
    choose: (index) => change("chosen", index),
    chosen: (index) => index === state.chosen,
  });
  const magnitude = table.columns.find(({ head }) => head === data.scale);
  if (magnitude) table.sortBy(magnitude);
  watch(["chosen"], () => table.reveal(state.chosen));
}
