// Search, filters, sorting and paging of the crossings. The chart shows the rows that the table shows, and the map
// all that were found. The parallel pieces of one pipe share the row of the most urgent, until they are unfolded.
"use strict";

const MOST_TREES_IN_PRINT = 10;
// The value of a filter for rows without an owner or a trajectory. No name is only a space.
const NOT_GIVEN = " ";

function startRegister(register, map) {
  const byId = (id) => document.getElementById(id);
  const table = byId("register"), search = byId("search"), chart = byId("register-chart");
  const filters = { status: byId("filter"), step: byId("step"), medium: byId("medium"), owner: byId("owner"), trajectory: byId("trajectory") };
  const language = document.documentElement.lang;
  const collator = new Intl.Collator(language, { numeric: true });
  const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

  const all = register.rows.map((values, place) => {
    const crossing = Object.fromEntries(register.fields.map((field, n) => [field, values[n]]));
    return Object.assign(crossing, { place, first: crossing.first ?? place });
  });
  const htmlOf = (crossing) => crossing.lines.map((line) => register.lines[line]).join("\n");
  const wordsOf = (crossing) => (crossing.words ??= folded([crossing.id, crossing.search, crossing.owner, crossing.trajectory].join(" ")));
  const filled = (text, counts) => text.replace(/\{(\w+)\}/g, (_, name) => counts[name].toLocaleString(language));
  const unfolded = new Set();
  let found = all, piecesOf = new Map(), listed = [], page = 0, order = { key: "place", sign: 1 };

  function fillFilter(name) {
    const counts = new Map();
    for (const crossing of all) counts.set(crossing[name] ?? NOT_GIVEN, (counts.get(crossing[name] ?? NOT_GIVEN) ?? 0) + 1);
    for (const value of [...counts.keys()].sort(collator.compare)) {
      const label = value === NOT_GIVEN ? filters[name].dataset.none : value;
      filters[name].add(new Option(`${label} (${counts.get(value).toLocaleString(language)})`, value));
    }
  }

  function compare(first, second) {
    // A probability comes with its bounds.
    const [a, b] = [first, second].map((crossing) => [crossing[order.key]].flat()[0]);
    if (a === null || b === null) return (a === null) - (b === null);
    return order.sign * (typeof a === "string" ? collator.compare(a, b) : a - b);
  }

  function select(fitMap = false) {
    const words = folded(search.value).split(/\s+/).filter(Boolean);
    const matches = (crossing) => words.every((word) => wordsOf(crossing).includes(word));
    const status = filters.status.value;
    const chosen = ["step", "medium", "owner", "trajectory"].map((name) => [name, filters[name].value]).filter(([, value]) => value);
    const isChosen = (crossing) =>
      ["", crossing.status, crossing.narrow && "narrow"].includes(status) &&
      chosen.every(([name, value]) => (crossing[name] ?? NOT_GIVEN) === value);
    found = all.filter((crossing) => isChosen(crossing) && matches(crossing));
    piecesOf = new Map();
    for (const crossing of found) {
      if (!piecesOf.has(crossing.first)) piecesOf.set(crossing.first, []);
      piecesOf.get(crossing.first).push(crossing);
    }
    map?.show(new Set(found.map((crossing) => crossing.id)), fitMap);
    list();
  }

  // Put the rows in order, and go to the page that has this crossing, or else to the first.
  function list(crossing) {
    const pipes = [...piecesOf.values()].sort((first, second) => compare(first[0], second[0]));
    listed = pipes.flatMap((pieces) => (unfolded.has(pieces[0].first) ? pieces : pieces[0]));
    page = Math.max(0, Math.floor(listed.indexOf(crossing) / register.page_size));
    show();
  }

  function markPieces(crossing) {
    const pieces = piecesOf.get(crossing.first), body = byId(`crossing-${crossing.place}`);
    if (crossing !== pieces[0]) return body.classList.add("piece");
    if (pieces.length === 1) return;
    const button = document.createElement("button"), isOpen = unfolded.has(crossing.first);
    button.textContent = filled(register.texts[isOpen ? "hide_pieces" : "show_pieces"], { count: pieces.length });
    button.dataset.unfold = crossing.place;
    button.setAttribute("aria-expanded", isOpen);
    body.querySelector(".pieces").append(button);
  }

  function unfold(crossing) {
    if (!unfolded.delete(crossing.first)) unfolded.add(crossing.first);
    list(crossing);
    table.querySelector(`[data-unfold="${crossing.place}"]`).focus();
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
    const shown = listed.slice(start, start + register.page_size);
    for (const body of [...table.tBodies]) body.remove();
    // The template escaped these lines when it rendered them.
    table.insertAdjacentHTML("beforeend", shown.map(htmlOf).join(""));
    shown.forEach(markPieces);
    const counts = { first: start + 1, last: start + shown.length, rows: listed.length, found: found.length, all: all.length };
    const apart = !found.length ? "none" : found.length < all.length ? "found" : "shown";
    byId("shown").textContent = filled(register.texts[listed.length < found.length ? "together" : apart], counts);
    byId("previous").disabled = page === 0;
    byId("next").disabled = counts.last >= listed.length;
    draw(shown);
  }

  function sortBy(header) {
    const again = header.hasAttribute("aria-sort");
    order = { key: header.dataset.sort, sign: again ? -order.sign : Number(header.dataset.first) };
    for (const other of table.tHead.querySelectorAll("th")) other.removeAttribute("aria-sort");
    header.setAttribute("aria-sort", order.sign > 0 ? "ascending" : "descending");
    list();
  }

  function setFilters(values) {
    search.value = "";
    for (const [name, filter] of Object.entries(filters)) filter.value = values[name] ?? "";
  }

  function include(crossing) {
    if (found.includes(crossing)) return;
    setFilters({});
    select();
  }

  function open(crossing) {
    include(crossing);
    if (piecesOf.get(crossing.first)[0] !== crossing) unfolded.add(crossing.first);
    list(crossing);
    byId(`crossing-${crossing.place}`).querySelector("details").open = true;
  }

  function locate(link, event) {
    // Following the link would take the keys away from the map.
    event.preventDefault();
    const crossing = all[link.dataset.locate || link.closest("tbody").id.replace("crossing-", "")];
    include(crossing);
    map.locate(crossing.id);
  }

  // The browser follows the link after this, to a row that is then in the table.
  function openFromMap(link) {
    const crossing = all.find((each) => each.id === link.dataset.pipe);
    link.href = `#crossing-${crossing.place}`;
    open(crossing);
  }

  function turn(pages) {
    page += pages;
    show();
  }

  search.addEventListener("input", () => select());
  for (const [name, filter] of Object.entries(filters)) {
    filter.addEventListener("change", () => select(name === "owner" || name === "trajectory"));
  }
  byId("previous").addEventListener("click", () => turn(-1));
  byId("next").addEventListener("click", () => turn(1));
  document.addEventListener("click", (event) => {
    const target = event.target.closest("[data-sort], [data-open], [data-filter], [data-unfold], [data-locate], [data-pipe]");
    if (!target) return;
    if (target.dataset.sort) return sortBy(target);
    if (target.dataset.open) return open(all[target.dataset.open]);
    if (target.dataset.unfold) return unfold(all[target.dataset.unfold]);
    if (target.dataset.pipe) return openFromMap(target);
    if ("locate" in target.dataset) return locate(target, event);
    setFilters(target.dataset);
    select(true);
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
  onNewWidth(() => draw(listed.slice(page * register.page_size, (page + 1) * register.page_size)));
  fillFilter("owner");
  fillFilter("trajectory");
  select();
}

const registerData = document.getElementById("register-data");
if (registerData) Promise.all([unpack(registerData), pipeMap]).then(([register, map]) => startRegister(register, map));
