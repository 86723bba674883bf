// What every page needs: sections that depend on a choice, a task's progress, and the first fault in view.
"use strict";

for (const section of document.querySelectorAll("[data-when]")) {
  const form = section.closest("form");
  const answers = section.dataset.whenValues.split(" ");
  const update = () => {
    section.hidden = !answers.includes(form.elements[section.dataset.when].value);
  };
  form.addEventListener("change", update);
  update();
}

for (const notice of document.querySelectorAll("[data-task]")) {
  // A reload would lose what has been entered on the page.
  let hasEntries = Boolean(document.querySelector("[aria-invalid=true]"));
  document.addEventListener("input", (event) => (hasEntries ||= event.target.matches("form[method=post] *")));
  // It would also cancel a link or a form that is on its way. After a download, though, the page stays.
  let leavingUntil = 0;
  addEventListener("beforeunload", () => (leavingUntil = Date.now() + 5000));
  const poll = async (wait) => {
    try {
      const task = await (await fetch(notice.dataset.task)).json();
      if (Date.now() < leavingUntil) return setTimeout(poll, leavingUntil - Date.now(), wait);
      if (!task.active && !hasEntries) return location.reload();
      notice.querySelector("[data-task-text]").textContent = task.text;
      if (!task.active) return notice.querySelector("progress").remove();
      if (task.progress) notice.querySelector("progress").value = task.progress;
    } catch {
      // The server may be restarting; the task's row outlives that.
    }
    setTimeout(poll, wait, Math.min(wait * 1.2, 3000));
  };
  poll(300);
}

// The server reads a typed list of numbers, so what is shown here is what will be saved.
document.addEventListener("input", ({ target: field }) => {
  if (!field.dataset.numberList) return;
  const above = field.closest(".control, .scroll");
  if (!above.nextElementSibling?.matches("[data-understood]")) {
    above.insertAdjacentHTML("afterend", '<div role="status" data-understood></div>');
  }
  const echo = above.nextElementSibling;
  clearTimeout(echo.timer);
  echo.timer = setTimeout(async () => {
    const text = field.value;
    const answer = await fetch(`${field.dataset.numberList}?${new URLSearchParams({ text, unit: field.dataset.unit })}`)
      .then((response) => response.json())
      .catch(() => ({ understood: true, text: "" }));
    if (field.value !== text) return;
    echo.className = answer.understood ? "note" : "errorlist";
    echo.textContent = answer.text;
  }, 300);
});

document.querySelector("[aria-invalid=true]")?.focus();

for (const button of document.querySelectorAll("[data-print]")) {
  button.addEventListener("click", () => print());
}
addEventListener("beforeprint", () => {
  for (const folded of document.querySelectorAll("details")) folded.open = true;
});

// The next person at a shared computer is not to find this one's unsaved entries.
document.querySelector("[data-forget-drafts]")?.addEventListener("submit", () => {
  for (const key of Object.keys(localStorage)) if (key.startsWith("draft:")) localStorage.removeItem(key);
});

// The server names the form that it has just saved, whose draft is then no longer needed.
const savedDraft = document.cookie.match(/(?:^|; )saved_draft=([^;]+)/);
if (savedDraft) {
  document.cookie = "saved_draft=; max-age=0; path=/";
  localStorage.removeItem(`draft:${decodeURIComponent(savedDraft[1])}`);
}
