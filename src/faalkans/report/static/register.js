// Search, filters, sorting and paging of the crossings. The chart shows the rows that the table shows.
"use strict";

const MOST_TREES_IN_PRINT = 10;

function startRegister(register) {
  const byId = (id) => document.getElementById(id);
  const table = byId("register"), search = byId("search"), chart = byId("register-chart");
  const filters = { status: byId("filter"), step: byId("step"), medium: byId("medium") };
  const language = document.documentElement.lang;
  const collator = new Intl.Collator(language, { numeric: true });
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  const all = register.rows.map((values, place) => {
    const crossing = Object.fromEntries(register.fields.map((field, n) => [field, values[n]]));
    return { ...crossing, place };
  });
  const htmlOf = (crossing) => crossing.lines.map((line) => register.lines[line]).join("\n");
  const wordsOf = (crossing) => (crossing.words ??= folded(`${crossing.id} ${crossing.search}`));
  let found = all, page = 0, order = { key: "place", sign: 1 };

  function compare(first, second) {
    // A probability comes with its bounds.
    const [a, b] = [first, second].map((crossing) => [crossing[order.key]].flat()[0]);
    if (a === null || b === null) return (a === null) - (b === null);
    return order.sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  function select() {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const matches = (crossing) => words.every((word) => wordsOf(crossing).includes(word));
    const isChosen = (crossing) =>
      ["", crossing.status, crossing.narrow && "narrow"].includes(filters.status.value) &&
      ["step", "medium"].every((name) => ["", crossing[name]].includes(filters[name].value));
    found = all.filter((crossing) => isChosen(crossing) && matches(crossing)).sort(compare);
    page = 0;
    show();
  }

  function dot(crossing, step, title) {
    const [value, lower, upper] = crossing[step];
    const text = value === null ? "" : `${title}: ${value ? scientific(value, 2) : 0}`;
    return { value, lower: lower ?? null, upper: upper ?? null, tooltip: [crossing.id, text], over: crossing.over };
  }

  function draw(shown) {
    const charted = shown.filter((crossing) => crossing.required[0] !== null);
    const crossings = charted.map((crossing) => ({
      label: crossing.id,
      required: dot(crossing, "required", register.texts.required),
      step2: dot(crossing, "step2", register.texts.step2),
      step3: dot(crossing, "step3", register.texts.step3),
    }));
    chart.closest("figure").hidden = !charted.length;
    if (charted.length) drawCrossings(chart, { crossings, axis: register.texts.axis });
  }

  function show() {
    const start = page * register.page_size;
    const shown = found.slice(start, start + register.page_size);
    for (const body of [...table.tBodies]) body.remove();
    // The template escaped these lines when it rendered them.
    table.insertAdjacentHTML("beforeend", shown.map(htmlOf).join(""));
    const counts = { first: start + 1, last: start + shown.length, found: found.length, all: all.length };
    const text = register.texts[!found.length ? "none" : found.length < all.length ? "found" : "shown"];
    byId("shown").textContent = text.replace(/\{(\w+)\}/g, (_, name) => counts[name].toLocaleString(language));
    byId("previous").disabled = page === 0;
    byId("next").disabled = counts.last >= found.length;
    draw(shown);
  }

  function sortBy(header) {
    const again = header.hasAttribute("aria-sort");
    order = { key: header.dataset.sort, sign: again ? -order.sign : Number(header.dataset.first) };
    for (const other of table.tHead.querySelectorAll("th")) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    select();
  }

  function setFilters(values) {
    search.value = "";
    for (const [name, filter] of Object.entries(filters)) filter.value = values[name] ?? "";
  }

  function open(place) {
    setFilters({});
    found = [...all].sort(compare);
    page = Math.floor(found.indexOf(all[place]) / register.page_size);
    show();
    byId(`crossing-${place}`).querySelector("details").open = true;
  }

  function turn(pages) {
    page += pages;
    show();
  }

  search.addEventListener("input", select);
  for (const filter of Object.values(filters)) filter.addEventListener("change", select);
  byId("previous").addEventListener("click", () => turn(-1));
  byId("next").addEventListener("click", () => turn(1));
  document.addEventListener("click", (event) => {
    const target = event.target.closest("[data-sort], [data-open], [data-filter]");
    if (!target) return;
    if (target.dataset.sort) return sortBy(target);
    if (target.dataset.open) return open(Number(target.dataset.open));
    setFilters(target.dataset);
    select();
  });

  let openedForPrint = [];
  window.addEventListener("beforeprint", () => {
    if (table.tBodies.length > MOST_TREES_IN_PRINT) return;
    openedForPrint = [...table.querySelectorAll("details:not([open])")];
    for (const details of openedForPrint) details.open = true;
  });
  window.addEventListener("afterprint", () => {
    for (const details of openedForPrint) details.open = false;
  });
  onNewWidth(() => draw(found.slice(page * register.page_size, (page + 1) * register.page_size)));
  select();
}

if (data.register) startRegister(data.register);
