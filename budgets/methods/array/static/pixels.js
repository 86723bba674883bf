// Chooses a pixel on an array's maps, by pointer, keyboard or fields, and fetches its budget.
const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

for (const card of document.querySelectorAll("[data-pixels]")) {
  const form = card.querySelector("form");
  const { row, column } = form.elements;
  const failure = card.querySelector("[data-failure]");
  let isFetching = false;

  const put = (fresh) => {
    const [maps, freshMaps] = [card, fresh].map((root) => root.querySelector("[data-maps]"));
    if (freshMaps.dataset.maps === maps.dataset.maps) {
      // The same pictures stay, and so does the focus on one of them.
      const marker = fresh.querySelector("[data-marker]");
      for (const old of maps.querySelectorAll("[data-marker]")) old.replaceWith(marker.cloneNode(true));
    } else if (freshMaps.dataset.maps) {
      maps.replaceWith(freshMaps);
    }
    card.querySelector("[data-heading]").textContent = fresh.querySelector("[data-heading]").textContent;
    card.querySelector("[data-pixel]").replaceWith(fresh.querySelector("[data-pixel]"));
  };

  // One request at a time: a held key then costs the server no more than it can answer.
  const show = async () => {
    if (isFetching) return;
    isFetching = true;
    const chosen = () => new URLSearchParams(new FormData(form)).toString();
    const asked = chosen();
    try {
      const response = await fetch(`${form.action}?${asked}&alone`);
      put(new DOMParser().parseFromString(await response.text(), "text/html"));
      failure.hidden = true;
    } catch {
      failure.hidden = false;
    }
    isFetching = false;
    if (chosen() !== asked) show();
  };

  const choose = (...position) => {
    [row, column].forEach((field, axis) => {
      field.value = Math.min(Math.max(Math.floor(position[axis]) || 0, 0), Number(field.max));
    });
    show();
  };

  form.addEventListener("change", show);
  form.addEventListener("submit", (event) => {
    event.preventDefault();
    show();
  });
  card.addEventListener("click", (event) => {
    const map = event.target.closest(".map");
    if (!map) return;
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(map.getScreenCTM().inverse());
    choose(y, x);
  });
  card.addEventListener("keydown", (event) => {
    if (!event.target.closest(".map") || !MOVES[event.key] || event.altKey) return;
    event.preventDefault();
    const [down, right] = MOVES[event.key].map((step) => step * (event.shiftKey ? 10 : 1));
    choose(row.valueAsNumber + down, column.valueAsNumber + right);
  });
}
