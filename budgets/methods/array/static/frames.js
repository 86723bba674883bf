// Sends files of frames as soon as they are chosen, so that no other button can leave them behind.
for (const input of document.querySelectorAll("input[data-upload]")) {
  input.addEventListener("change", () => {
    const files = [...input.files];
    const bytes = files.reduce((sum, file) => sum + file.size, 0);
    const tooMuch = bytes > Number(input.dataset.mostBytes) || files.length > Number(input.dataset.mostFiles);
    input.parentElement.querySelector("[data-too-much]").hidden = !tooMuch;
    if (tooMuch) input.value = "";
    if (!input.files.length) return;
    input.parentElement.querySelector("[data-uploading]").hidden = false;
    input.form.action = input.dataset.upload;
    input.form.requestSubmit();
  });
}
