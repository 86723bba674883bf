// Plots a log, and lets its windows be dragged. The form's grid stays the truth; the server works out every figure.
import { CLOCK, INTEGER, Plot, clamp } from "./plot.js";

class LogPlot {
  constructor(element) {
    this.element = element;
    this.choice = element.querySelector("[data-plot-choice]");
    this.grid = "editable" in element.dataset ? element.closest("form").querySelector("[data-grid]") : null;
    const legend = element.querySelector("[data-plot-legend]");
    this.plot = new Plot(element.querySelector("svg"), { legend, onZoom: (range) => this.load(range) });
    this.choice.addEventListener("change", () => this.load(this.range));
    element.querySelector("[data-plot-whole]").addEventListener("click", () => this.load());
    // The form, because a draft that is brought back tells only the form.
    for (const type of this.grid ? ["input", "change"] : []) element.closest("form").addEventListener(type, () => this.showWindows());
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
    this.range = range ?? data.whole;
    this.axis = data.timed ? CLOCK : INTEGER;
    const title = this.element.dataset[data.timed ? "elapsed" : "row"];
    this.plot.show({ traces: data.lines, range: this.range, axis: this.axis, title, unit: data.unit, bars: data.plateaus });
    this.showWindows();
  }

  read(text) {
    const form = this.data.timed ? /^\s*\d+:\d\d?:\d\d?([.,]\d+)?\s*$/ : /^\s*\d+\s*$/;
    return form.test(text) ? text.replace(",", ".").split(":").reduce((total, part) => total * 60 + Number(part), 0) : NaN;
  }

  fixedWindows() {
    return [...this.element.querySelectorAll("[data-band]")].map((band) => {
      const [start, end] = band.dataset.band.split(" ").map(Number);
      return { start, end, label: band.textContent };
    });
  }

  gridWindows() {
    return [...this.grid.querySelectorAll("tbody tr")]
      .map((row) => {
        const cell = (key) => row.querySelector(`[name$=":${key}"]`);
        const label = `${cell("nominal").value} °C`;
        const name = ["", "point"].includes(cell("use").value) ? label : `${label} (${cell("use").selectedOptions[0].text})`;
        const cells = [cell("start"), cell("end")];
        const ends = cells.map((one) => this.read(one.value));
        const onMove = (start) => this.move(cells, ends, [0, 1], start - ends[0]);
        const onResize = (side, position) => this.move(cells, ends, [side], position - ends[side]);
        return { start: ends[0], end: ends[1], label, name, onMove, onResize };
      })
      .filter(({ start, end }) => start <= end);
  }

  showWindows() {
    if (!this.data) return;
    const windows = this.grid ? this.gridWindows() : this.fixedWindows();
    this.plot.setWindows(windows);
    if (this.grid) this.showShortcuts(windows.map(({ name }) => name));
  }

  showShortcuts(names) {
    const shortcuts = this.element.querySelector("[data-plot-windows]");
    // Left alone while their names hold, or a click that ends an edit would lose its button.
    if (shortcuts.textContent === names.join("")) return;
    shortcuts.replaceChildren(
      ...names.map((name, index) => {
        const button = Object.assign(document.createElement("button"), { type: "button", className: "small", textContent: name });
        button.addEventListener("click", () => {
          const { start, end } = this.gridWindows()[index];
          const room = Math.max(end - start, 5 * this.data.step) / 2;
          this.load([Math.max(start - room, this.data.whole[0]), end + room]);
        });
        return button;
      }),
    );
  }

  move(cells, ends, sides, shift) {
    const [first, last] = this.data.whole;
    const least = sides.includes(0) ? first - ends[0] : ends[0] - ends[1];
    const most = sides.includes(1) ? last - ends[1] : ends[1] - ends[0];
    const grain = this.data.step < 0.9 ? 1e-3 : 1;
    for (const side of sides) {
      cells[side].value = this.axis.write(Math.round((ends[side] + clamp(shift, least, most)) / grain) * grain);
      cells[side].dispatchEvent(new Event("input", { bubbles: true }));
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

for (const element of document.querySelectorAll("[data-plot]")) new LogPlot(element);
for (const element of document.querySelectorAll("[data-figures]")) follow(element);
