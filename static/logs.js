// Plots a log, and lets its windows be dragged. The form's grid stays the truth; the server works out every figure.
"use strict";

const MARGIN = { left: 70, right: 16, top: 24, bottom: 44 };
const TIME_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const MOST_TICKS = 200;
const FAR = 1e6; // pixels: out of sight, yet a length that SVG accepts
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function draw(parent, tag, attributes, text) {
  const shape = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (text !== undefined) shape.textContent = text;
  return parent.appendChild(shape);
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return [1, 2, 5, 10].map((factor) => factor * power).find((step) => step >= rough);
}

function ticks([low, high], step) {
  const first = Math.ceil(low / step);
  const count = Math.floor(high / step) - first + 1;
  return Array.from({ length: count <= MOST_TICKS ? count : 0 }, (_, index) => (first + index) * step);
}

// An axis needs ends that differ, by more than their rounding.
function widened([low, high], least) {
  return [low, Math.max(high, low + least, low + Math.abs(low) * 1e-12)];
}

function clock(seconds) {
  const milliseconds = Math.round(seconds * 1000);
  const minutes = Math.floor(milliseconds / 60000);
  const rest = (milliseconds % 60000) / 1000;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest < 10 ? "0" : ""}${rest}`;
}

class Plot {
  constructor(element) {
    this.element = element;
    this.svg = element.querySelector("svg");
    this.choice = element.querySelector("[data-plot-choice]");
    this.grid = "editable" in element.dataset ? element.closest("form").querySelector("[data-grid]") : null;
    this.choice.addEventListener("change", () => this.load(this.range));
    element.querySelector("[data-plot-whole]").addEventListener("click", () => this.load());
    this.svg.addEventListener("pointerdown", (event) => this.grab(event));
    // The form, because a draft that is brought back tells only the form.
    for (const type of this.grid ? ["input", "change"] : []) element.closest("form").addEventListener(type, () => this.paintWindows());
    new ResizeObserver(() => this.paint()).observe(element);
    this.load();
  }

  async load(range) {
    const query = new URLSearchParams({ show: this.choice.value, start: range?.[0] ?? "", end: range?.[1] ?? "" });
    const asked = (this.asked = {});
    const data = await fetch(`${this.element.dataset.plot}?${query}`).then((answer) => answer.json()).catch(() => null);
    if (asked !== this.asked) return;
    this.element.querySelector("[data-plot-failed]").hidden = Boolean(data);
    if (!data) return;
    this.data = data;
    this.range = widened(range ?? data.whole, 1e-3);
    this.paint();
  }

  x(position) {
    return MARGIN.left + ((position - this.range[0]) / (this.range[1] - this.range[0])) * this.width;
  }

  positionAt(event) {
    const fraction = (event.clientX - this.svg.getBoundingClientRect().left - MARGIN.left) / this.width;
    return this.range[0] + clamp(fraction, 0, 1) * (this.range[1] - this.range[0]);
  }

  paint() {
    if (!this.data) return;
    const { svg, data } = this;
    // A plot that is hidden or squeezed is smaller than its margins.
    this.width = Math.max(svg.clientWidth - MARGIN.left - MARGIN.right, 1);
    this.height = Math.max(svg.clientHeight - MARGIN.top - MARGIN.bottom, 1);
    const values = data.lines.flatMap((line) => line.y).filter((value) => value !== null);
    const [low, high] = [Math.min, Math.max].map((pick) => values.reduce((a, b) => pick(a, b), values[0] ?? 0));
    const room = (high - low) * 0.06 || 1;
    const span = widened([low - room, high + room], 1e-15);
    const y = (value) => MARGIN.top + ((span[1] - value) / (span[1] - span[0])) * this.height;
    svg.replaceChildren();
    this.paintAxes(span, y);
    // An inner svg clips what lies outside the axes.
    const box = [MARGIN.left, 0, this.width, MARGIN.top + this.height];
    const inner = draw(svg, "svg", { x: box[0], width: box[2], height: box[3], viewBox: box.join(" ") });
    for (const [start, end] of data.plateaus) draw(inner, "rect", { ...this.band(start, end), class: "plateau", y: box[3] - 5, height: 5 });
    const legend = data.lines.map((line, index) => {
      const steps = line.y.map((value, at) => {
        const place = `${this.x(line.x[at]).toFixed(1)} ${y(value).toFixed(1)}`;
        return value === null ? "" : (line.y[at - 1] ?? null) === null ? `M${place}h0` : `L${place}`;
      });
      draw(inner, "path", { d: steps.join(""), class: `line series-${index % 8}` });
      const entry = Object.assign(document.createElement("li"), { className: `series-${index % 8}` });
      entry.append(Object.assign(document.createElement("span"), { textContent: line.name }));
      return entry;
    });
    this.element.querySelector("[data-plot-legend]").replaceChildren(...(legend.length > 1 ? legend : []));
    this.layer = draw(inner, "g", {});
    this.paintWindows();
  }

  paintAxes(span, y) {
    const { svg, data } = this;
    const bottom = MARGIN.top + this.height;
    const step = roundStep((span[1] - span[0]) / 7);
    const places = clamp(-Math.floor(Math.log10(step)), 0, 15);
    const format = new Intl.NumberFormat(document.documentElement.lang, { minimumFractionDigits: places, maximumFractionDigits: places, useGrouping: false });
    for (const value of ticks(span, step)) {
      draw(svg, "line", { x1: MARGIN.left, x2: MARGIN.left + this.width, y1: y(value), y2: y(value), class: "rule" });
      draw(svg, "text", { x: MARGIN.left - 8, y: y(value) + 4, "text-anchor": "end" }, format.format(value + 0).replace("-", "−"));
    }
    const rough = ((this.range[1] - this.range[0]) * 90) / this.width;
    const timeStep = data.timed && rough > 0.5 && TIME_STEPS.find((one) => one >= rough);
    for (const position of ticks(this.range, timeStep || roundStep(Math.max(rough, data.timed ? 1e-3 : 1)))) {
      draw(svg, "line", { x1: this.x(position), x2: this.x(position), y1: MARGIN.top, y2: bottom, class: "rule" });
      draw(svg, "text", { x: this.x(position), y: bottom + 17, "text-anchor": "middle" }, this.written(position));
    }
    draw(svg, "text", { x: MARGIN.left - 8, y: 12, "text-anchor": "end" }, data.unit);
    const title = this.element.dataset[data.timed ? "elapsed" : "row"];
    draw(svg, "text", { x: MARGIN.left + this.width / 2, y: bottom + 38, "text-anchor": "middle" }, title);
  }

  band(start, end) {
    const [left, right] = [start, end].map((position) => clamp(this.x(position), -FAR, FAR));
    return { x: left, width: Math.max(right - left, 2), y: MARGIN.top, height: this.height };
  }

  written(position) {
    return this.data.timed ? clock(position) : String(Math.round(position));
  }

  read(text) {
    const form = this.data.timed ? /^\s*\d+:\d\d?:\d\d?([.,]\d+)?\s*$/ : /^\s*\d+\s*$/;
    return form.test(text) ? text.replace(",", ".").split(":").reduce((total, part) => total * 60 + Number(part), 0) : NaN;
  }

  windows() {
    if (!this.grid) {
      return [...this.element.querySelectorAll("[data-band]")].map((band) => ({ label: band.textContent, ends: band.dataset.band.split(" ").map(Number) }));
    }
    return [...this.grid.querySelectorAll("tbody tr")]
      .map((row) => {
        const cell = (key) => row.querySelector(`[name$=":${key}"]`);
        const use = ["", "point"].includes(cell("use").value) ? "" : ` (${cell("use").selectedOptions[0].text})`;
        const cells = [cell("start"), cell("end")];
        return { label: `${cell("nominal").value} °C`, use, cells, ends: cells.map((one) => this.read(one.value)) };
      })
      .filter(({ ends }) => ends[0] <= ends[1]);
  }

  paintWindows() {
    if (!this.layer) return;
    this.layer.replaceChildren();
    const windows = this.windows();
    // Backwards, so that a point lies above the ice point that shares its readings.
    for (const window of [...windows].reverse()) {
      const band = this.band(...window.ends);
      const group = draw(this.layer, "g", {});
      draw(group, "rect", { ...band, class: "window" }).grip = [window, [0, 1]];
      draw(group, "text", { x: band.x + band.width / 2, y: MARGIN.top - 7, "text-anchor": "middle" }, window.label);
      for (const end of this.grid ? [0, 1] : []) {
        draw(group, "rect", { ...band, x: band.x + (end ? band.width - 2 : -12), width: 14, class: "edge" }).grip = [window, [end]];
      }
    }
    const shortcuts = this.element.querySelector("[data-plot-windows]");
    const names = windows.map(({ label, use }) => label + use);
    // Left alone while their names hold, or a click that ends an edit would lose its button.
    if (!shortcuts || shortcuts.textContent === names.join("")) return;
    shortcuts.replaceChildren(
      ...names.map((name, index) => {
        const button = Object.assign(document.createElement("button"), { type: "button", className: "small", textContent: name });
        button.addEventListener("click", () => {
          const [start, end] = this.windows()[index].ends;
          const room = Math.max(end - start, 5 * this.data.step) / 2;
          this.load([Math.max(start - room, this.data.whole[0]), end + room]);
        });
        return button;
      }),
    );
  }

  grab(down) {
    if (!this.data || down.button) return;
    const [window, moved] = (this.grid && down.target.grip) || [];
    const from = this.positionAt(down);
    const zoom = window ? null : draw(this.layer, "rect", { class: "zoom" });
    const dragging = new AbortController();
    const listen = (type, listener) => this.svg.addEventListener(type, listener, { signal: dragging.signal });
    const swept = (event) => [from, this.positionAt(event)].sort((a, b) => a - b);
    this.svg.setPointerCapture(down.pointerId);
    listen("pointermove", (event) => {
      if (window) return this.move(window, moved, this.positionAt(event) - from);
      for (const [name, value] of Object.entries(this.band(...swept(event)))) zoom.setAttribute(name, value);
    });
    listen("pointerup", (event) => {
      if (!window && Math.abs(event.clientX - down.clientX) > 8) this.load(swept(event));
    });
    listen("lostpointercapture", () => {
      dragging.abort();
      zoom?.remove();
    });
  }

  move({ ends, cells }, moved, shift) {
    const [first, last] = this.data.whole;
    const least = moved.includes(0) ? first - ends[0] : ends[0] - ends[1];
    const most = moved.includes(1) ? last - ends[1] : ends[1] - ends[0];
    const grain = this.data.step < 0.9 ? 1e-3 : 1;
    for (const end of moved) {
      cells[end].value = this.written(Math.round((ends[end] + clamp(shift, least, most)) / grain) * grain);
      cells[end].dispatchEvent(new Event("input", { bubbles: true }));
    }
  }
}

// Has the server work out the figures again whenever the form changes.
function follow(figures) {
  const form = figures.closest("form");
  let waiting, latest;
  const refresh = async () => {
    const asked = (latest = {});
    const body = new FormData(form);
    body.set("figures", "");
    const answer = await fetch(location.pathname, { method: "POST", body }).catch(() => null);
    const text = answer?.ok && !answer.redirected && (await answer.text());
    // Figures that could not be renewed stay greyed out.
    if (!text || asked !== latest) return;
    const fresh = new DOMParser().parseFromString(text, "text/html");
    for (const part of figures.querySelectorAll("[data-part]")) {
      const other = fresh.querySelector(`[data-part=${part.dataset.part}]`);
      // The same outliers keep their fields, in one of which the person may be typing.
      if (part.dataset.flagged && part.dataset.flagged === other.dataset.flagged) continue;
      Object.assign(part.dataset, other.dataset);
      part.replaceChildren(...other.childNodes);
    }
    figures.removeAttribute("aria-busy");
  };
  const changed = (event) => {
    if (event.target.closest(".plot") || (event.type === "change" && event.target !== form)) return;
    figures.setAttribute("aria-busy", "true");
    latest = null;
    clearTimeout(waiting);
    waiting = setTimeout(refresh, 350);
  };
  for (const type of ["input", "change"]) form.addEventListener(type, changed);
}

for (const element of document.querySelectorAll("[data-plot]")) new Plot(element);
for (const element of document.querySelectorAll("[data-figures]")) follow(element);
