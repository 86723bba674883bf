// Draws traces, and windows and markers that can be moved. It changes no data: it tells the page, which sets them anew.
//
//   const plot = new Plot(svg, { onZoom: (range) => ... });   // the svg is a child of a .plot; see plot.css
//   plot.show({ traces: [{ x: [0, 60], y: [20.1, 20.2] }], range: [0, 60], axis: CLOCK, title: "Time", unit: "°C" });
//   plot.setWindows([{ start: 10, end: 30, onMove: (start) => ... }]);
//
// A position is a place on the horizontal axis, in the traces' own unit. A range is [low, high].
// The pointer may leave the plot, so the page sets the bounds of what it moves.

const MARGIN = { left: 70, right: 16, top: 24, bottom: 44 };
const CLOCK_STEPS = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, 86400];
const KEY_STEPS = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e9, End: 1e9 };
const COLOURS = 8;
const MOST_TICKS = 200;
const FAR = 1e6; // pixels: out of sight, yet a length that SVG accepts
const SHORTEST_SWEEP = 8; // pixels: anything less is a click

export const clamp = (value, low, high) => Math.min(Math.max(value, low), Math.max(low, high));

/** The class that gives an element the colour of a trace. */
export const colourClass = (index) => `series-${index % COLOURS}`;

/** The range of the traces' values between two positions, or undefined if they have none there. */
export function extent(traces, [from, to] = [-Infinity, Infinity]) {
  let [low, high] = [Infinity, -Infinity];
  for (const { x, y } of traces) {
    y.forEach((value, row) => {
      if (value === null || x[row] < from || x[row] > to) return;
      [low, high] = [Math.min(low, value), Math.max(high, value)];
    });
  }
  return low <= high ? [low, high] : undefined;
}

// Kinds of axis: the least pixels between ticks, a round step that is at least `rough`, and how a tick is written.
export const DECIMAL = { spacing: 70, step: roundStep, write: decimal };
export const INTEGER = { spacing: 90, step: (rough) => roundStep(Math.max(rough, 1)), write: (position) => String(Math.round(position)) };
/** Seconds, written as h:mm:ss. */
export const CLOCK = {
  spacing: 90,
  step: (rough) => (rough > 0.5 && CLOCK_STEPS.find((step) => step >= rough)) || roundStep(Math.max(rough, 1e-3)),
  write: clock,
};

export class Plot {
  #svg;
  #options;
  #layers;
  #view;
  #width;
  #height;
  #windows = [];
  #markers = [];
  #grips = new WeakMap(); // by shape: the position that it stands for, and whom to tell of a new one
  isDragging = false;

  /**
   * onZoom(range): a drag across the background has swept this range.
   * onPoint(position): the background is clicked or dragged on. For a plot without onZoom.
   * legend: a list that is to name the traces, if there are several.
   */
  constructor(svg, options = {}) {
    this.#svg = svg;
    this.#options = options;
    const unspoken = { "aria-hidden": true };
    // An inner svg clips what lies outside it.
    this.#layers = {
      axes: draw(svg, "g", { "data-axes": "", ...unspoken }),
      traces: draw(svg, "svg", { "data-traces": "", ...unspoken }),
      windows: draw(svg, "svg"),
      markers: draw(svg, "g"),
    };
    svg.classList.toggle("zoomable", Boolean(options.onZoom));
    svg.classList.toggle("pointable", Boolean(options.onPoint));
    svg.addEventListener("pointerdown", (event) => this.#grab(event));
    svg.addEventListener("keydown", (event) => this.#press(event));
    new ResizeObserver(() => this.#paint()).observe(svg.parentElement);
  }

  /**
   * traces: each {x, y, name, colour}. A null in y breaks the line. `colour` is an index, by default the trace's own.
   * range, axis, title: the positions in view, the kind of their axis, and what is written under it.
   * values, unit: the range of values that has to be in view, by default all, and their unit.
   * bars: ranges to underline.
   */
  show({ traces, range, axis = DECIMAL, title = "", values = extent(traces), unit = "", bars = [] }) {
    const [low, high] = values ?? [0, 0];
    const room = (high - low) * 0.06 || 1;
    this.#view = { traces, axis, title, unit, bars, range: widened(range, 1e-3), values: widened([low - room, high + room], 1e-15) };
    this.#paint();
  }

  /**
   * Each is {start, end, label}, and the first lies on top. Optional:
   * onMove(start) lets it be dragged, and onResize(side, position) its edges, where side 0 is the start.
   * slider {name, min, max, step} lets the keyboard reach it and call onMove.
   */
  setWindows(windows) {
    this.#windows = windows;
    if (this.#view) this.#paintWindows();
  }

  /** Dashed lines, which wait at the edge while they are out of view. Each is {position}, with onMove and slider as for a window. */
  setMarkers(markers) {
    this.#markers = markers;
    if (this.#view) this.#paintMarkers();
  }

  /** A round step of about a three-hundredth of what is in view. */
  get step() {
    const [from, to] = this.#view.range;
    return roundStep((to - from) / 400);
  }

  #x(position) {
    const [from, to] = this.#view.range;
    return MARGIN.left + ((position - from) / (to - from)) * this.#width;
  }

  #y(value) {
    const [low, high] = this.#view.values;
    return MARGIN.top + ((high - value) / (high - low)) * this.#height;
  }

  #positionAt(event) {
    const [from, to] = this.#view.range;
    const fraction = (event.clientX - this.#svg.getBoundingClientRect().left - MARGIN.left) / this.#width;
    return from + fraction * (to - from);
  }

  #band(start, end) {
    const [left, right] = [start, end].map((position) => clamp(this.#x(position), -FAR, FAR));
    return { x: left, width: Math.max(right - left, 2), y: MARGIN.top, height: this.#height };
  }

  #paint() {
    if (!this.#view) return;
    // A plot that is hidden or squeezed is smaller than its margins.
    const width = (this.#width = Math.max(this.#svg.clientWidth - MARGIN.left - MARGIN.right, 1));
    const height = (this.#height = Math.max(this.#svg.clientHeight - MARGIN.top - MARGIN.bottom, 1));
    clip(this.#layers.traces, MARGIN.left, MARGIN.top, width, height);
    clip(this.#layers.windows, MARGIN.left, 0, width, MARGIN.top + height);
    this.#paintAxes();
    this.#paintTraces();
    this.#paintWindows();
    this.#paintMarkers();
  }

  #paintAxes() {
    const { range, axis, title, values, unit } = this.#view;
    const [layer, right, bottom] = [this.#layers.axes, MARGIN.left + this.#width, MARGIN.top + this.#height];
    const write = (text, x, y, anchor) => (draw(layer, "text", { x, y, "text-anchor": anchor }).textContent = text);
    layer.replaceChildren();
    const valueStep = roundStep((values[1] - values[0]) / 7);
    for (const value of ticks(values, valueStep)) {
      const y = this.#y(value);
      draw(layer, "line", { x1: MARGIN.left, x2: right, y1: y, y2: y });
      write(decimal(value, valueStep), MARGIN.left - 8, y + 4, "end");
    }
    const step = axis.step(((range[1] - range[0]) * axis.spacing) / this.#width);
    for (const position of ticks(range, step)) {
      const x = this.#x(position);
      draw(layer, "line", { x1: x, x2: x, y1: MARGIN.top, y2: bottom });
      write(axis.write(position, step), x, bottom + 17, "middle");
    }
    write(unit, MARGIN.left - 8, 12, "end");
    write(title, MARGIN.left + this.#width / 2, bottom + 38, "middle");
  }

  #paintTraces() {
    const { traces, bars } = this.#view;
    const layer = this.#layers.traces;
    layer.replaceChildren();
    for (const bar of bars) draw(layer, "rect", { ...this.#band(...bar), class: "underline", y: MARGIN.top + this.#height - 5, height: 5 });
    const entries = traces.map(({ x, y, name, colour }, index) => {
      const className = colourClass(colour ?? index);
      const steps = y.map((value, row) => {
        if (value === null) return "";
        const place = `${this.#x(x[row]).toFixed(1)} ${this.#y(value).toFixed(1)}`;
        // h0 makes a dot of a reading that has no neighbour.
        return (y[row - 1] ?? null) === null ? `M${place}h0` : `L${place}`;
      });
      draw(layer, "path", { d: steps.join(""), class: `line ${className}` });
      const entry = Object.assign(document.createElement("li"), { className });
      entry.append(Object.assign(document.createElement("span"), { textContent: name }));
      return entry;
    });
    this.#options.legend?.replaceChildren(...(entries.length > 1 ? entries : []));
  }

  #paintWindows() {
    const groups = keepGroups(this.#layers.windows, this.#windows.length, ["rect", "text", "rect", "rect"]).reverse();
    this.#windows.forEach(({ start, end, label = "", onMove, onResize, slider }, index) => {
      const [body, text, ...edges] = groups[index].children;
      const band = this.#band(start, end);
      set(body, { ...band, class: onMove ? "window movable" : "window", ...sliderAttributes(slider, start) });
      this.#grips.set(body, { position: start, onMove, slider });
      set(text, { x: band.x + band.width / 2, y: MARGIN.top - 7, "text-anchor": "middle" }).textContent = label;
      edges.forEach((edge, side) => {
        set(edge, { ...band, x: band.x + (side ? band.width - 2 : -12), width: 14, class: "edge", display: onResize ? undefined : "none" });
        this.#grips.set(edge, { position: side ? end : start, onMove: (position) => onResize(side, position) });
      });
    });
  }

  #paintMarkers() {
    const groups = keepGroups(this.#layers.markers, this.#markers.length, ["rect", "line"]);
    this.#markers.forEach(({ position, onMove, slider }, index) => {
      const group = groups[index];
      const [handle, line] = group.children;
      const transform = `translate(${this.#x(clamp(position, ...this.#view.range))} ${MARGIN.top})`;
      set(group, { transform, class: onMove ? "marker movable" : "marker", ...sliderAttributes(slider, position) });
      set(handle, { x: -14, width: 28, height: this.#height });
      set(line, { y2: this.#height });
      // It may be drawn at the edge, far from its position, so it jumps to the pointer.
      this.#grips.set(group, { position, onMove, slider, jumps: true });
    });
  }

  #grab(down) {
    if (!this.#view || down.button) return;
    const drag = this.#dragOf(down);
    if (!drag) return;
    const dragging = new AbortController();
    const listen = (type, listener) => this.#svg.addEventListener(type, listener, { signal: dragging.signal });
    this.#svg.setPointerCapture(down.pointerId);
    this.isDragging = true;
    // A finger that sets out to scroll sends a move or two first.
    let hasBegun = down.pointerType !== "touch";
    listen("pointermove", (event) => {
      hasBegun ||= Math.abs(event.clientX - down.clientX) > Math.abs(event.clientY - down.clientY);
      if (hasBegun) drag.move(event);
    });
    // A touch that turns into scrolling is cancelled, so a click or a sweep acts only when it ends.
    listen("pointerup", (event) => drag.release?.(event));
    listen("lostpointercapture", () => {
      dragging.abort();
      this.isDragging = false;
      drag.tidy?.();
    });
  }

  #dragOf(down) {
    const grip = this.#grips.get(down.target.closest(".marker") ?? down.target);
    const { onZoom, onPoint } = this.#options;
    const from = this.#positionAt(down);
    if (grip?.onMove) {
      const offset = grip.jumps ? 0 : grip.position - from;
      return { move: (event) => grip.onMove(this.#positionAt(event) + offset) };
    }
    if (onZoom) {
      const shade = draw(this.#svg, "rect", { class: "sweep" });
      const swept = (event) => [from, this.#positionAt(event)].map((end) => clamp(end, ...this.#view.range)).sort((a, b) => a - b);
      return {
        move: (event) => set(shade, this.#band(...swept(event))),
        release: (event) => Math.abs(event.clientX - down.clientX) > SHORTEST_SWEEP && onZoom(swept(event)),
        tidy: () => shade.remove(),
      };
    }
    const point = (event) => onPoint(this.#positionAt(event));
    return onPoint && { move: point, release: point };
  }

  #press(event) {
    const grip = this.#grips.get(event.target);
    if (!grip?.slider || !(event.key in KEY_STEPS)) return;
    event.preventDefault();
    grip.onMove(grip.position + KEY_STEPS[event.key] * grip.slider.step);
  }
}

function roundStep(rough) {
  const power = 10 ** Math.floor(Math.log10(rough));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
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

function decimal(value, step) {
  const places = clamp(-Math.floor(Math.log10(step)), 0, 15);
  const digits = { minimumFractionDigits: places, maximumFractionDigits: places, useGrouping: false };
  // Adding 0 takes the sign off −0.
  return (value + 0).toLocaleString(document.documentElement.lang, digits).replace("-", "−");
}

function clock(seconds) {
  const milliseconds = Math.round(seconds * 1000);
  const minutes = Math.floor(milliseconds / 60000);
  const rest = (milliseconds % 60000) / 1000;
  return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}:${rest < 10 ? "0" : ""}${rest}`;
}

function set(shape, attributes) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value === undefined) shape.removeAttribute(name);
    else shape.setAttribute(name, value);
  }
  return shape;
}

function draw(parent, tag, attributes = {}) {
  return parent.appendChild(set(document.createElementNS(parent.namespaceURI, tag), attributes));
}

function clip(svg, x, y, width, height) {
  set(svg, { x, y, width, height, viewBox: `${x} ${y} ${width} ${height}` });
}

// Shapes are used again, because one that is replaced loses the keyboard's focus.
function keepGroups(layer, count, tags) {
  while (layer.children.length > count) layer.lastChild.remove();
  while (layer.children.length < count) {
    const group = draw(layer, "g");
    for (const tag of tags) draw(group, tag);
  }
  return [...layer.children];
}

function sliderAttributes(slider, position) {
  return {
    role: slider && "slider",
    tabindex: slider && 0,
    "aria-label": slider?.name,
    "aria-valuemin": slider?.min,
    "aria-valuemax": slider?.max,
    "aria-valuenow": slider && position,
  };
}
