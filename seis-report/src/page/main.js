// Puts the page together, and redraws it when its theme, width or medium changes.

const systemDark = matchMedia("(prefers-color-scheme: dark)");
let dark = systemDark.matches;
let printing = false;

function restyle() {
  document.documentElement.classList.toggle("printing", printing);
  applyTheme(dark && !printing);
  themeButton.textContent = dark ? "Light" : "Dark";
  redrawAll();
}

const themeButton = button("Dark", () => ((dark = !dark), restyle()));
document.getElementById("actions").append(
  themeButton,
  button("Print", () => print()),
);

addSummary();
if (stats) {
  addMaps();
  addActivity();
  if (responses.length) addResponses();
  addSizes();
  addCatalogue();
  addEvent();
}
if (data.sensors.length) addSensors();
if (data.rejected) addRejected();
document
  .querySelector("main")
  .append(
    html(
      "footer",
      {},
      `Made by seis ${data.version}. The tables beside this file hold the same results in full.`,
    ),
  );

restyle();
if (stats) change("chosen", data.first_chosen);

systemDark.addEventListener("change", () => printing || ((dark = systemDark.matches), restyle()));
addEventListener("beforeprint", () => ((printing = true), restyle()));
addEventListener("afterprint", () => ((printing = false), restyle()));
let [drawnWidth, resizing] = [innerWidth, 0];
addEventListener("resize", () => {
  clearTimeout(resizing);
  if (innerWidth !== drawnWidth)
    resizing = setTimeout(() => ((drawnWidth = innerWidth), redrawAll()), 150);
});
