// The part of the map that is in view, and its drawing. Places are in metres; `left` and `top` give pixels.
"use strict";

class MapView {
  static MOST_PIXELS_PER_METRE = 20;
  static LEAST_SPAN_M = 250;

  constructor(canvas, everything) {
    Object.assign(this, { canvas, everything });
    this.measure();
    this.fit(everything);
  }

  measure() {
    this.width = this.canvas.clientWidth || this.width || 300;
    this.height = this.canvas.clientHeight || this.height || 300;
  }

  left(x) { return (x - this.x) * this.scale + this.width / 2; }
  top(y) { return (this.y - y) * this.scale + this.height / 2; }

  sees([west, south, east, north]) {
    return this.left(east) >= 0 && this.left(west) <= this.width && this.top(south) >= 0 && this.top(north) <= this.height;
  }

  scaleFor([west, south, east, north], leastSpan = MapView.LEAST_SPAN_M) {
    return 0.8 * Math.min(this.width / Math.max(east - west, leastSpan), this.height / Math.max(north - south, leastSpan));
  }

  fit(box, leastSpan) {
    Object.assign(this, { x: (box[0] + box[2]) / 2, y: (box[1] + box[3]) / 2, scale: this.scaleFor(box, leastSpan) });
  }

  pan(right, down) {
    this.x -= right / this.scale;
    this.y += down / this.scale;
  }

  // The place under the given pixel stays where it is.
  zoom(factor, left = this.width / 2, top = this.height / 2) {
    this.pan(this.width / 2 - left, this.height / 2 - top);
    this.scale = Math.min(Math.max(this.scale * factor, this.scaleFor(this.everything) / 4), MapView.MOST_PIXELS_PER_METRE);
    this.pan(left - this.width / 2, top - this.height / 2);
  }
}

const MapDrawing = (() => {
  const MARKER_ROOM = 40, LEAST_STEP = 1.5, MARGIN = 20, SHORTEST_LINE = 3, REACH = 16;

  // Call `visit` with the ends, in pixels, of each visible segment. Points too close to tell apart are skipped.
  function eachSegment(view, thing, visit) {
    if (!view.sees(thing.box)) return;
    for (const line of thing.lines) {
      let x = view.left(line[0]), y = view.top(line[1]);
      for (let n = 2; n < line.length; n += 2) {
        const toX = view.left(line[n]), toY = view.top(line[n + 1]);
        if (Math.abs(toX - x) + Math.abs(toY - y) < LEAST_STEP && n < line.length - 2) continue;
        visitClipped(view, x, y, toX, toY, visit);
        x = toX;
        y = toY;
      }
    }
  }

  // A browser works out every dash of a line, even far outside the canvas. So a segment is cut at the edge.
  function visitClipped(view, x, y, toX, toY, visit) {
    const right = view.width + MARGIN, bottom = view.height + MARGIN;
    const [west, east, north, south] = [Math.min(x, toX), Math.max(x, toX), Math.min(y, toY), Math.max(y, toY)];
    if (east < -MARGIN || west > right || south < -MARGIN || north > bottom) return;
    if (west >= -MARGIN && east <= right && north >= -MARGIN && south <= bottom) return visit(x, y, toX, toY);
    const across = [(-MARGIN - x) / (toX - x), (right - x) / (toX - x)];
    const down = [(-MARGIN - y) / (toY - y), (bottom - y) / (toY - y)];
    const start = Math.max(0, Math.min(...across), Math.min(...down)), end = Math.min(1, Math.max(...across), Math.max(...down));
    if (start < end) visit(x + start * (toX - x), y + start * (toY - y), x + end * (toX - x), y + end * (toY - y));
  }

  function pathOf(view, things) {
    const path = new Path2D();
    let lastX, lastY;
    const add = (x, y, toX, toY) => {
      if (x !== lastX || y !== lastY) path.moveTo(x, y);
      path.lineTo((lastX = toX), (lastY = toY));
    };
    for (const thing of things) eachSegment(view, thing, add);
    return path;
  }

  // Give one marker to each crossing and each parallel stretch. The pipes come in order of urgency, so a marker
  // that has no room joins one that is at least as urgent.
  function markersOf(view, pipes) {
    const markers = [], cells = [], marked = new Set(), columns = Math.ceil(view.width / MARKER_ROOM) + 3;
    const around = [0, -1, 1].flatMap((row) => [0, -1, 1].map((column) => row * columns + column));
    for (const pipe of pipes) {
      const left = view.left(pipe.x), top = view.top(pipe.y);
      if (left < 0 || top < 0 || left > view.width || top > view.height || marked.has(pipe.pieces)) continue;
      marked.add(pipe.pieces);
      const cell = Math.floor(top / MARKER_ROOM + 1) * columns + Math.floor(left / MARKER_ROOM + 1);
      const isNear = (other) => other && Math.abs(other.left - left) < MARKER_ROOM && Math.abs(other.top - top) < MARKER_ROOM;
      const step = around.find((each) => isNear(cells[cell + each]));
      if (step === undefined) markers.push((cells[cell] = { left, top, pipes: [pipe] }));
      else cells[cell + step].pipes.push(pipe);
    }
    return markers;
  }

  // Name each dike beside a part of it that is in view, where that covers no marker and no other name.
  function nameDikes(pen, view, dikes, markers) {
    const taken = markers.map(({ left, top }) => [left - 14, top - 14, left + 24, top + 12]);
    taken.push([view.width - 50, 0, view.width, 135]); // The buttons.
    for (const dike of dikes) {
      const spots = [], text = `${dike.name} ${MapSigns.STYLES[dike.status].sign}`;
      let pixels = 0;
      eachSegment(view, dike, (x, y, toX, toY) => {
        const length = Math.hypot(toX - x, toY - y);
        for (let along = 20 - (pixels % 20); along <= length; along += 20) {
          spots.push([x + ((toX - x) * along) / length + 9, y + ((toY - y) * along) / length + 12]);
        }
        pixels += length;
      });
      const half = Math.floor(spots.length / 2), width = 7 * text.length;
      const isFree = ([x, y]) =>
        x > 0 && x + width < view.width && y > 8 && y < view.height - 8 &&
        !taken.some((box) => x < box[2] && x + width > box[0] && y - 8 < box[3] && y + 8 > box[1]);
      const spot = spots.length > 1 && [...spots.slice(half), ...spots.slice(0, half)].find(isFree);
      if (!spot) continue;
      taken.push([spot[0] - 10, spot[1] - 16, spot[0] + width + 10, spot[1] + 16]);
      MapSigns.label(pen, text, ...spot);
    }
  }

  // Draw everything, and give the markers.
  function draw(view, dikes, pipes, chosen, written) {
    const pen = MapSigns.penOf(view.canvas), statuses = Object.keys(MapSigns.STYLES);
    const isLong = ({ box }) => Math.max(box[2] - box[0], box[3] - box[1]) * view.scale >= SHORTEST_LINE;
    const withLine = pipes.filter((pipe) => isLong(pipe) && view.sees(pipe.box));
    const pathFor = (things, status) => pathOf(view, things.filter((thing) => thing.status === status));
    const band = Math.min(Math.max(20 * view.scale, 5), 16);
    for (const status of statuses) MapSigns.dikeLine(pen, pathFor(dikes, status), status, band);
    MapSigns.stroke(pen, pathOf(view, chosen), "#cc79a7aa", 14);
    for (const status of statuses) MapSigns.pipeLine(pen, pathFor(withLine, status), status);
    if (chosen[0]?.id !== undefined) {
      const ring = new Path2D();
      ring.arc(view.left(chosen[0].x), view.top(chosen[0].y), 17, 0, 2 * Math.PI);
      MapSigns.stroke(pen, ring, "#8a2f66", 3);
    }

    const markers = markersOf(view, pipes);
    nameDikes(pen, view, dikes, markers);
    for (const { left, top, pipes: under } of [...markers].reverse()) {
      const several = under.length > 1;
      MapSigns.marker(pen, left, top, under[0].status, !several && under[0].kind === "parallel", several ? written(under.length) : "");
    }
    return markers;
  }

  function markerAt(markers, left, top) {
    const distance = (marker) => Math.hypot(marker.left - left, marker.top - top);
    return markers.filter((marker) => distance(marker) <= REACH).sort((a, b) => distance(a) - distance(b))[0];
  }

  function lineAt(view, things, left, top) {
    let nearest, least = REACH / 2;
    for (const thing of things) {
      eachSegment(view, thing, (x, y, toX, toY) => {
        const right = toX - x, down = toY - y;
        const along = Math.min(Math.max(((left - x) * right + (top - y) * down) / (right ** 2 + down ** 2 || 1), 0), 1);
        const distance = Math.hypot(x + along * right - left, y + along * down - top);
        if (distance < least) [nearest, least] = [thing, distance];
      });
    }
    return nearest;
  }

  return { draw, markerAt, lineAt };
})();
