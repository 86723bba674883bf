// A survey's plot. It only fills in the form's fields; every figure comes from the server.
import { Plot, clamp, colourClass, extent } from "./plot.js";

const log = JSON.parse(document.getElementById("plot-data").textContent);
const holder = document.querySelector("[data-plot]");
const form = holder.closest("form");
const figures = form.querySelector("[data-figures]");
const channelBoxes = [...form.querySelectorAll("[data-channel] input[type=checkbox]")];
const { window_start_minutes: startField, window_minutes: lengthField, plateau_end_minutes: endField } = form.elements;
const local = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 2, useGrouping: false });

const typed = (field) => {
  const value = field.value.trim() ? Number(field.value.replace(",", ".")) : NaN;
  return Number.isFinite(value) ? value : undefined;
};
// An empty field stands for what the server found.
const found = (key) => Number(figures.firstElementChild?.dataset[key] ?? NaN);
const length = () => Math.max(typed(lengthField) ?? 0, 0);
const start = () => typed(startField) ?? (found("start") || 0);
const end = () => typed(endField) ?? (found("end") || log.minutes);

const moveStart = (minutes) => move(startField, minutes, 0, (typed(endField) ?? log.minutes) - length());
const moveEnd = (minutes) => move(endField, minutes, start() + length(), log.minutes);
const plot = new Plot(holder.querySelector("svg"), { onPoint: moveStart });
const step = () => Math.max(plot.step, 0.01);

// A line runs on across missing readings.
const allTraces = log.traces.map(({ minutes, values }, colour) => ({
  x: minutes.filter((_, row) => values[row] !== null),
  y: values.filter((value) => value !== null),
  colour,
}));

function draw() {
  const traces = allTraces.filter((_, index) => channelBoxes[index].checked);
  const values = holder.querySelector("[data-magnify]").checked ? extent(traces, [start(), end()]) : undefined;
  const beside = Math.max((end() - start()) / 2, length());
  const range = values ? [Math.max(start() - beside, 0), Math.min(end() + beside, log.minutes)] : [0, log.minutes || 1];
  plot.show({ traces, range, values, title: holder.dataset.timeLabel, unit: "°C" });
  placeHandles();
}

function placeHandles() {
  const slider = (name) => ({ name, min: 0, max: log.minutes, step: step() });
  plot.setWindows([{ start: start(), end: start() + length(), onMove: moveStart, slider: slider(holder.dataset.windowLabel) }]);
  plot.setMarkers([{ position: end(), onMove: moveEnd, slider: slider(holder.dataset.endLabel) }]);
}

function move(field, minutes, first, last) {
  const rounded = Math.round(minutes / step()) * step();
  field.value = local.format(Math.round(clamp(rounded, first, last) * 100) / 100);
  changed();
}

let timer, request;
function changed() {
  placeHandles();
  request?.abort();
  clearTimeout(timer);
  figures.setAttribute("aria-busy", "true");
  timer = setTimeout(fetchFigures, 350);
}

async function fetchFigures() {
  const body = new FormData(form);
  body.set("figures", "alone");
  request = new AbortController();
  try {
    const response = await fetch(location.href, { method: "POST", body, signal: request.signal, redirect: "manual" });
    if (!response.ok) throw new Error(response.statusText);
    figures.innerHTML = await response.text();
  } catch (error) {
    if (error.name === "AbortError") return;
    figures.textContent = figures.dataset.unreachable;
  }
  figures.removeAttribute("aria-busy");
  // The axes hold still under the pointer.
  if (plot.isDragging) placeHandles();
  else draw();
}

holder.querySelector("[data-quietest]").addEventListener("click", () => {
  startField.value = "";
  changed();
});
form.addEventListener("input", (event) => {
  if (event.target.type === "checkbox") draw();
  if (event.target.name && event.target.name !== "reason") changed();
});

form.querySelectorAll(".swatch").forEach((swatch, index) => swatch.classList.add(colourClass(index)));
form.querySelector("[data-show-figures]").hidden = true;
holder.hidden = false;
draw();
