// Puts the page together, and redraws it when its theme, width or medium changes.

const systemDark = matchMedia("(prefers-color-scheme: dark)");
let dark = systemDark.matches;

/** @type {(printing: boolean) => void} */
function restyle(printing) {
  document.documentElement.classList.toggle("printing", printing);
  applyTheme(dark && !printing);
  themeButton.textContent = dark ? "Light" : "Dark";
  for (const table of tables) {
    if (table.body.isConnected) table.redraw();
    else tables.delete(table);
  }
  redrawAll(document.body);
}

/** @type {(isDark: boolean) => void} */
function setTheme(isDark) {
  dark = isDark;
  restyle(false);
}

const themeButton = button("Dark", () => setTheme(!dark));
byId("actions").append(
  themeButton,
  button("Print", () => print()),
);

if (stats || data.status.length) addFilter();
addSummary();
if (data.status.length) addStatus();
if (data.hazard) addHazard(data.hazard);
addAreas();
if (stats) {
  addMaps();
  addActivity();
  if (responses.length) addResponses();
  addSizes();
}
if (data.large.length) addLargeEvents();
if (stats) {
  addCatalogue();
  addEvent();
}
if (data.learned) addLearned(data.learned);
if (data.sensors.length) addSensors();
if (data.reach) addReach(data.reach);
if (data.rejected) addRejected(data.rejected);
byId("report").append(
  html(
    "footer",
    {},
    `Made by seis ${data.version}. The tables beside this file hold the same results in full.`,
  ),
);

restyle(false);
if (data.first_chosen !== null) change("chosen", data.first_chosen);

systemDark.addEventListener("change", () => isPrinting() || setTheme(systemDark.matches));
addEventListener("beforeprint", () => {
  if (pendingFilter) applyFilter();
  restyle(true);
});
addEventListener("afterprint", () => restyle(false));
let [drawnWidth, resizing] = [innerWidth, 0];
addEventListener("resize", () => {
  clearTimeout(resizing);
  if (innerWidth === drawnWidth) return;
  resizing = setTimeout(() => {
    drawnWidth = innerWidth;
    redrawAll(document.body);
  }, 150);
});
