"use strict";
const data = JSON.parse(document.getElementById("data").textContent);
const look = () => ({
  font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: "#1d2630" },
  margin: { l: 10, r: 14, t: 12, b: 10 },
  legend: { orientation: "h", x: 0, y: 1.01, yanchor: "bottom", traceorder: "normal" },
  hoverlabel: { namelength: -1 },
  dragmode: false, // a finger on a chart scrolls the page
});
const options = { displayModeBar: false, responsive: true, typesetMath: false };
const escaped = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");

function offer(link, text) {
  // The mark at the start tells Excel that the file is UTF-8.
  link.href = URL.createObjectURL(new Blob(["\ufeff", text], { type: "text/csv;charset=utf-8" }));
}

function savePicture(title, plot) {
  const subtitle = { text: escaped([plot.label, plot.unit].filter(Boolean).join(". ")) };
  const copy = structuredClone(plot);
  const layout = { ...look(), ...copy.layout, margin: { l: 40, r: 30, t: 120, b: 30 } };
  layout.title = { text: escaped(title), subtitle, x: 0.02, y: 0.95 };
  const filename = title.toLowerCase().replace(/\W+/g, "-");
  Plotly.downloadImage({ data: copy.data, layout }, { format: "png", width: 900, height: 560, scale: 2, filename });
}

function show(figure, plots) {
  const control = figure.querySelector("select, input");
  const chosen = () => plots[control ? control.value : 0];
  const draw = () => {
    const plot = structuredClone(chosen()); // Plotly writes its ranges into what it is given
    figure.querySelector(".unit").textContent = plot.unit;
    figure.querySelector("output")?.replaceChildren(plot.label);
    return Plotly.react(figure.querySelector(".plot"), plot.data, { ...look(), ...plot.layout }, options);
  };
  control?.addEventListener("input", draw);
  figure.querySelector(".picture").onclick = () => savePicture(figure.querySelector("h3").textContent, chosen());
  return draw();
}

(async () => {
  offer(document.getElementById("columns"), data.columns);
  for (const link of document.querySelectorAll("[data-table]")) offer(link, data.tables[link.dataset.table]);
  for (const [place, figure] of document.querySelectorAll("figure").entries()) {
    await show(figure, data.charts[place]);
    await new Promise((next) => setTimeout(next)); // lets the page be read while the rest is drawn
  }
  document.body.dataset.drawn = "all";
})();
