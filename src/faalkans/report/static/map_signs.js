// How the map and its legend draw each status. Every colour comes with its own shape, sign and kind of line.
"use strict";

const MapSigns = (() => {
  const INK = "#1c2733";
  const SQUARE = [[-8, -8], [8, -8], [8, 8], [-8, 8]];
  const DIAMOND = [[0, -11], [11, 0], [0, 11], [-11, 0]];
  const TRIANGLE = [[0, -13], [11, 7], [-11, 7]];
  // The least urgent first, which is the order of drawing.
  const STYLES = {
    none: { colour: "#dcdfcf", band: "#dcdfcf", width: 1, dash: [], sign: "" },
    not_applicable: { colour: "#8c96a0", width: 2, dash: [2, 4], sign: "–", fill: "white", ink: INK },
    pass: { colour: "#0072b2", band: "#bfdff2", width: 1.5, dash: [], sign: "✓" },
    provisional: { colour: "#b87c00", band: "#fbe9b0", width: 2.5, dash: [11, 3, 2, 3], sign: "!", corners: TRIANGLE, fill: "#f5b82e", ink: INK },
    incomplete: { colour: "#4c5560", band: "#d3d7dd", width: 2.5, dash: [5, 4], sign: "?", corners: DIAMOND },
    fail: { colour: "#c24a00", band: "#f9cdb0", width: 4, dash: [], sign: "✕", corners: SQUARE },
  };

  function stroke(pen, path, colour, width, dash = []) {
    Object.assign(pen, { strokeStyle: colour, lineWidth: width, lineJoin: "round", lineCap: dash.length ? "butt" : "round" });
    pen.setLineDash(dash);
    pen.stroke(path);
    pen.setLineDash([]);
  }

  function pipeLine(pen, path, status) {
    const { colour, width, dash } = STYLES[status];
    stroke(pen, path, "white", width + 2);
    stroke(pen, path, colour, width, dash);
  }

  function dikeLine(pen, path, status, bandWidth) {
    const { colour, band, width, dash } = STYLES[status];
    stroke(pen, path, band, bandWidth);
    stroke(pen, path, colour, width * 0.7, dash);
  }

  function label(pen, text, x, y) {
    Object.assign(pen, { font: "bold 11px sans-serif", textAlign: "left", textBaseline: "middle", lineJoin: "round" });
    Object.assign(pen, { strokeStyle: "white", lineWidth: 4, fillStyle: INK });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  function marker(pen, x, y, status, parallel = false, count = "") {
    const style = STYLES[status], shape = new Path2D();
    if (style.corners) for (const [right, down] of style.corners) shape.lineTo(x + right, y + down);
    else shape.arc(x, y, 8, 0, 2 * Math.PI);
    shape.closePath();
    if (parallel) stroke(pen, new Path2D(`M${x - 14} ${y - 2}h28M${x - 14} ${y + 2}h28`), INK, 1.5);
    stroke(pen, shape, "white", 4);
    pen.fillStyle = style.fill ?? style.colour;
    pen.fill(shape);
    stroke(pen, shape, style.colour, 1);
    Object.assign(pen, { font: "bold 12px sans-serif", textAlign: "center", textBaseline: "middle", fillStyle: style.ink ?? "white" });
    pen.fillText(style.sign, x, y + 1);
    if (count) label(pen, count, x + 8, y - 8);
  }

  // Clear a canvas, and give a pen that draws in CSS pixels and is sharp on any screen.
  function penOf(canvas) {
    const density = window.devicePixelRatio || 1, { clientWidth, clientHeight } = canvas;
    Object.assign(canvas, { width: Math.round(clientWidth * density), height: Math.round(clientHeight * density) });
    const pen = canvas.getContext("2d");
    pen.scale(density, density);
    return pen;
  }

  function drawInLegend(canvas) {
    const pen = penOf(canvas), { sign, of: status } = canvas.dataset;
    if (sign === "dike") return dikeLine(pen, new Path2D("M6 14H50"), status, 10);
    if (sign !== "pipe") return marker(pen, 17, 15, status, sign === "parallel", sign === "several" ? "3" : "");
    pipeLine(pen, new Path2D("M54 14H12"), status);
    marker(pen, 13, 14, status);
  }

  return { STYLES, stroke, pipeLine, dikeLine, label, marker, penOf, drawInLegend };
})();
