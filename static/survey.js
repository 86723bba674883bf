// A survey's plot. It only fills in the form's fields; every figure comes from the server.
"use strict";

(() => {
  const log = JSON.parse(document.getElementById("plot-data").textContent);
  const holder = document.querySelector("[data-plot]");
  const find = (name) => holder.querySelector(`[data-${name}]`);
  const form = holder.closest("form");
  const plot = holder.querySelector("svg");
  const figures = form.querySelector("[data-figures]");
  const ticks = [...form.querySelectorAll("[data-channel] input[type=checkbox]")];
  const { window_start_minutes: startField, window_minutes: lengthField, plateau_end_minutes: endField } = form.elements;
  const MARGIN = { left: 64, right: 16, top: 10, bottom: 42 };
  const MOST_MARKS = 200;
  const FAR = 1e6; // pixels: out of sight, yet a length that SVG accepts
  const local = new Intl.NumberFormat(document.documentElement.lang, { maximumFractionDigits: 6, useGrouping: false });
  const colourOf = (index) => log.colours[index % log.colours.length];
  const clamp = (value, low, high) => Math.min(Math.max(value, low), Math.max(low, high));
  let view;

  const typed = (field) => {
    const value = field.value.trim() ? Number(field.value.replace(",", ".")) : NaN;
    return Number.isFinite(value) ? value : undefined;
  };
  // An empty field stands for what the server found.
  const found = (key) => Number(figures.firstElementChild?.dataset[key] ?? NaN);
  const length = () => Math.max(typed(lengthField) ?? 0, 0);
  const start = () => typed(startField) ?? (found("start") || 0);
  const end = () => typed(endField) ?? (found("end") || log.minutes);

  const set = (element, attributes) => {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const make = (tag, attributes, text = "") => {
    const element = set(document.createElementNS(plot.namespaceURI, tag), attributes);
    element.textContent = text;
    return element;
  };

  function roundStep(rough) {
    const power = 10 ** Math.floor(Math.log10(rough));
    return power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  }

  function marks(low, high, count) {
    const step = roundStep((high - low) / count);
    const first = Math.ceil(low / step);
    const length = Math.floor(high / step) - first + 1;
    return Array.from({ length: length <= MOST_MARKS ? length : 0 }, (_, index) => (first + index) * step + 0);
  }

  // An axis needs ends that differ, by more than their rounding.
  const widened = ([low, high]) => [low, Math.max(high, low + 0.001, low + Math.abs(low) * 1e-12)];

  function temperatures(from, to) {
    let [low, high] = [Infinity, -Infinity];
    for (const { minutes, values } of log.traces.filter((_, index) => ticks[index].checked)) {
      values.forEach((value, row) => {
        if (value === null || minutes[row] < from || minutes[row] > to) return;
        [low, high] = [Math.min(low, value), Math.max(high, value)];
      });
    }
    const margin = Math.max((high - low) * 0.08, 0.001);
    return low <= high ? [low - margin, high + margin] : undefined;
  }

  function draw() {
    // A plot that is hidden or squeezed is smaller than its margins.
    const width = Math.max(plot.clientWidth - MARGIN.left - MARGIN.right, 1);
    const height = Math.max(plot.clientHeight - MARGIN.top - MARGIN.bottom, 1);
    const plateau = find("magnify").checked && temperatures(start(), end());
    const [low, high] = widened(plateau || temperatures(0, log.minutes) || [0, 1]);
    const beside = Math.max((end() - start()) / 2, length());
    const [from, to] = plateau ? widened([Math.max(start() - beside, 0), Math.min(end() + beside, log.minutes)]) : [0, log.minutes || 1];
    const x = (minutes) => ((minutes - from) / (to - from)) * width;
    const y = (value) => ((high - value) / (high - low)) * height;
    view = { x, from, to, width };

    set(find("area"), { x: MARGIN.left, y: MARGIN.top, width, height });
    set(find("axes"), { transform: `translate(${MARGIN.left} ${MARGIN.top})` }).replaceChildren(
      ...marks(from, to, width / 70).flatMap((at) => [
        make("line", { x1: x(at), x2: x(at), y2: height }),
        make("text", { x: x(at), y: height + 16, "text-anchor": "middle" }, local.format(at)),
      ]),
      ...marks(low, high, 7).flatMap((at) => [
        make("line", { x2: width, y1: y(at), y2: y(at) }),
        make("text", { x: -6, y: y(at) + 4, "text-anchor": "end" }, local.format(at)),
      ]),
      make("text", { x: width / 2, y: height + 36, "text-anchor": "middle" }, holder.dataset.timeLabel),
      make("text", { x: -MARGIN.left, y: height / 2 }, "°C"),
    );
    const paths = log.traces.map(({ minutes, values }, index) => {
      const points = values.flatMap((value, row) => (value === null ? [] : `${x(minutes[row]).toFixed(1)} ${y(value).toFixed(1)}`));
      return make("path", { d: `M${points.join("L")}`, stroke: colourOf(index) });
    });
    find("traces").replaceChildren(...paths.filter((_, index) => ticks[index].checked));
    set(find("plateau-end").querySelector("rect"), { height });
    set(find("plateau-end").querySelector("line"), { y2: height });
    placeHandles();
  }

  function placeHandles() {
    const range = (now) => ({ "aria-valuemin": 0, "aria-valuemax": log.minutes, "aria-valuenow": now });
    const [left, right] = [start(), start() + length()].map((minutes) => clamp(view.x(minutes), -FAR, FAR));
    set(find("window"), { x: left, width: Math.max(right - left, 2), ...range(start()) });
    const at = MARGIN.left + clamp(view.x(end()), 0, view.width);
    set(find("plateau-end"), { transform: `translate(${at} ${MARGIN.top})`, ...range(end()) });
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
    if (dragged) placeHandles();
    else draw();
  }

  // The pointer and the arrow keys move in round steps, of about a three-hundredth of what is in view.
  const step = () => Math.max(roundStep((view.to - view.from) / 400), 0.01);
  function move(field, minutes) {
    const rounded = Math.round(minutes / step()) * step();
    const last = field === startField ? (typed(endField) ?? log.minutes) - length() : log.minutes;
    const first = field === startField ? 0 : start() + length();
    field.value = local.format(Math.round(clamp(rounded, first, last) * 100) / 100);
    changed();
  }

  let dragged;
  const minutesAt = (event) =>
    view.from + ((event.clientX - plot.getBoundingClientRect().left - MARGIN.left) / view.width) * (view.to - view.from);
  plot.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    plot.setPointerCapture(event.pointerId);
    if (event.target.closest("[data-plateau-end]")) dragged = { field: endField, offset: 0 };
    else if (event.target === find("window")) dragged = { field: startField, offset: minutesAt(event) - start() };
    else dragged = { field: startField, offset: 0, isClick: true };
  });
  plot.addEventListener("pointermove", (event) => dragged && move(dragged.field, minutesAt(event) - dragged.offset));
  // A touch that turns into scrolling is cancelled, so a click acts only when it ends.
  plot.addEventListener("pointerup", (event) => {
    if (dragged?.isClick) move(startField, minutesAt(event));
  });
  plot.addEventListener("lostpointercapture", () => (dragged = undefined));

  for (const [name, field, now] of [["window", startField, start], ["plateau-end", endField, end]]) {
    find(name).addEventListener("keydown", (event) => {
      const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -10, PageUp: 10, Home: -1e9, End: 1e9 };
      if (!(event.key in steps)) return;
      event.preventDefault();
      move(field, now() + steps[event.key] * step());
    });
  }

  find("quietest").addEventListener("click", () => {
    startField.value = "";
    changed();
  });
  form.addEventListener("input", (event) => {
    if (event.target.type === "checkbox") draw();
    if (event.target.name && event.target.name !== "reason") changed();
  });

  form.querySelectorAll(".swatch").forEach((swatch, index) => (swatch.style.background = colourOf(index)));
  form.querySelector("[data-show-figures]").hidden = true;
  holder.hidden = false;
  draw();
  new ResizeObserver(draw).observe(plot);
})();
