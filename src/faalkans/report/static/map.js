// Starts the map of templates/pipe_map.html. Other scripts steer it through `pipeMap`, at the end of this file.
"use strict";

async function startMap(figure) {
  const MOST_IN_THE_PANEL = 10, LONGEST_SCALE_BAR = 130, CLOSEST_SPAN_M = 20;
  const data = await unpack(figure.querySelector("script"));
  const [canvas, panel, scaleBar] = ["canvas", "panel", "scale"].map((name) => figure.querySelector(`.map-${name}`));
  const numbers = new Intl.NumberFormat(document.documentElement.lang || "en");
  const written = (number) => numbers.format(number);
  const textOf = (name, count) => data.texts[name].replace("{count}", written(count));

  function around(boxes) {
    const all = [Infinity, Infinity, -Infinity, -Infinity];
    for (const box of boxes) for (const n of [0, 1]) [all[n], all[n + 2]] = [Math.min(all[n], box[n]), Math.max(all[n + 2], box[n + 2])];
    return all;
  }

  // Turn steps from point to point into metres, and find the box around them.
  function shapeOf(parts, origin) {
    const box = origin ? [...origin, ...origin] : around([]);
    const lines = parts.map((steps) => {
      const at = origin ? [...origin] : [0, 0];
      return steps.map((step, n) => {
        const axis = n % 2, value = (at[axis] += step / data.steps_per_metre);
        box[axis] = Math.min(box[axis], value);
        box[axis + 2] = Math.max(box[axis + 2], value);
        return value;
      });
    });
    return { lines, box };
  }

  const dikes = data.dikes.map((dike) => ({ ...dike, ...shapeOf(dike.lines) }));
  const columns = data.pipes, pipes = [];
  columns.id.forEach((id, n) => {
    const x = columns.x[n] / data.steps_per_metre, y = columns.y[n] / data.steps_per_metre;
    const { lines, box } = shapeOf(columns.lines[n], [x, y]);
    const pieces = pipes[columns.first[n]]?.pieces ?? [], about = columns.abouts[columns.about[n]];
    pipes.push({ id, x, y, lines, box, pieces, about, name: columns.name[n], status: columns.status[n], kind: columns.kind[n] });
    pieces.push(pipes[n]);
  });
  const boxOf = (things) => around(things.map((thing) => thing.box));

  figure.hidden = false;
  const view = new MapView(canvas, boxOf([...dikes, ...pipes]));
  let shown = pipes, chosen = [], markers = [], waiting = false;

  function draw() {
    waiting = false;
    if (!canvas.clientWidth) return;
    view.measure();
    markers = MapDrawing.draw(view, dikes, shown, chosen, written);
    const most = LONGEST_SCALE_BAR / view.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = power * [5, 2, 1].find((digit) => digit * power <= most);
    scaleBar.style.width = `${metres * view.scale}px`;
    scaleBar.textContent = metres < 1000 ? `${written(metres)} m` : `${written(metres / 1000)} km`;
  }

  function redraw() {
    if (!waiting) requestAnimationFrame(draw);
    waiting = true;
  }

  function element(tag, ...content) {
    const made = document.createElement(tag);
    made.append(...content);
    return made;
  }

  function button(action) {
    const made = element("button", data.texts[action]);
    made.type = "button";
    made.dataset.action = action;
    return made;
  }

  function entryOf(thing) {
    const verdict = element("b", `${MapSigns.STYLES[thing.status].sign} ${data.words[thing.status]}`);
    const lines = (texts) => texts.filter(Boolean).map((text) => element("span", text));
    if (!thing.pieces) return element("p", element("b", data.texts.trajectory.replace("{name}", () => thing.name)), verdict, ...lines(thing.about));
    const link = element("a", thing.id), count = thing.pieces.length;
    link.href = figure.dataset.link.replace("{id}", () => encodeURIComponent(thing.id));
    link.dataset.pipe = thing.id;
    // A piece that passes must not seem to speak for a stretch that does not.
    const worst = count > 1 && `${textOf("pieces", count)} ${data.words[thing.pieces[0].status]}.`;
    return element("p", link, verdict, ...lines([thing.name, ...thing.about, worst]));
  }

  // Mark these pipes, or this dike, and describe them in the panel.
  function choose(things) {
    chosen = things.length === 1 && things[0].pieces ? [things[0], ...things[0].pieces] : things;
    panel.replaceChildren();
    redraw();
    if (!things.length) return;
    const buttons = element("div", button("zoom_here"), button("close"));
    buttons.className = "map-panel-buttons";
    panel.append(buttons, ...things.slice(0, MOST_IN_THE_PANEL).map(entryOf));
    if (things.length > MOST_IN_THE_PANEL) panel.append(element("p", textOf("more", things.length - MOST_IN_THE_PANEL)));
    panel.scrollTop = 0;
  }

  const redrawing = (change) => (...values) => {
    change(...values);
    redraw();
  };
  const actions = {
    pan: redrawing((right, down) => view.pan(right, down)),
    zoom: redrawing((...values) => view.zoom(...values)),
    closer: () => actions.zoom(2),
    farther: () => actions.zoom(0.5),
    fit: redrawing(() => view.fit(shown.length ? boxOf(shown) : view.everything)),
    zoom_here: redrawing(() => view.fit(boxOf(chosen), CLOSEST_SPAN_M)),
    close: () => choose([]),
    pick(left, top) {
      if (waiting) draw();
      const lineOf = (things) => MapDrawing.lineAt(view, things, left, top);
      choose(MapDrawing.markerAt(markers, left, top)?.pipes ?? [lineOf(shown) ?? lineOf(dikes)].filter(Boolean));
    },
    // Keys cannot aim, so they take the marker nearest to the middle.
    pickMiddle() {
      if (waiting) draw();
      const distance = (marker) => Math.hypot(marker.left - view.width / 2, marker.top - view.height / 2);
      choose([...markers].sort((a, b) => distance(a) - distance(b))[0]?.pipes ?? []);
    },
  };

  listenToGestures(canvas, actions);
  figure.addEventListener("click", (event) => actions[event.target.closest("[data-action]")?.dataset.action]?.());
  new ResizeObserver(redraw).observe(canvas);
  figure.querySelectorAll("[data-sign]").forEach(MapSigns.drawInLegend);
  actions.fit();
  draw();

  return {
    // Show only the pipes with these ids. The view moves if asked to, or if it would be empty.
    show(ids, fit = false) {
      shown = pipes.filter((pipe) => ids.has(pipe.id));
      if (chosen[0]?.pieces) choose([]);
      if (shown.length && (fit || !shown.some((pipe) => view.sees(pipe.box)))) actions.fit();
      redraw();
    },
    // Go to one pipe, and mark it.
    locate(id) {
      const pipe = pipes.find((each) => each.id === id);
      if (!pipe) return;
      view.fit(pipe.box);
      choose([pipe]);
      figure.scrollIntoView();
      canvas.focus({ preventScroll: true });
    },
  };
}

// A promise of the map's `show` and `locate`, or of null on a page without a map.
const pipeMap = Promise.resolve(document.querySelector(".pipe-map")).then((figure) => figure && startMap(figure));
