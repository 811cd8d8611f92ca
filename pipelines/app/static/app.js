// Comforts only: every page works without this script.
"use strict";

// Files may be dropped anywhere on a page that takes files. Elsewhere the browser would leave the app to show them.
const picker = document.querySelector(".drop input");
addEventListener("dragover", (event) => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  picker?.parentElement.classList.add("over");
});
addEventListener("dragleave", () => picker?.parentElement.classList.remove("over"));
addEventListener("drop", (event) => {
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  if (!picker) return;
  const all = new DataTransfer();
  for (const file of [...picker.files, ...event.dataTransfer.files]) all.items.add(file);
  picker.files = all.files;
  picker.parentElement.classList.remove("over");
  picker.form.querySelector("button").focus();
});

// Ticking a value means that not all rows belong.
for (const box of document.querySelectorAll("[data-implies]")) {
  box.addEventListener("change", () => (box.form.elements[box.dataset.implies].value = "some"));
}

// Show that a post is under way: reading large files takes a while.
addEventListener("submit", (event) => {
  if (event.target.method === "post") event.submitter?.setAttribute("aria-busy", "true");
});
addEventListener("pageshow", () => {
  for (const button of document.querySelectorAll("[aria-busy]")) button.removeAttribute("aria-busy");
});

// Let a document be as tall as its content, so that the page has one scroll bar.
addEventListener("load", () => {
  for (const frame of document.querySelectorAll("iframe.document")) {
    const content = frame.contentDocument.documentElement;
    const fit = () => (frame.style.height = `${content.offsetHeight + 4}px`);
    new ResizeObserver(() => requestAnimationFrame(fit)).observe(content);
  }
});

// The server answers when the work has ended, or else after a moment.
async function followProgress(list) {
  for (;;) {
    const answer = await fetch(location.href).then((response) => response.text(), () => "");
    const steps = new DOMParser().parseFromString(answer, "text/html").querySelectorAll("#progress, #progress li");
    if (!steps.length) return location.reload();
    list.append(...[...steps].slice(1 + list.children.length));
  }
}
const progress = document.querySelector("#progress ol");
if (progress) followProgress(progress);
