// Draws the charts that the report describes as data, with plotly.js.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);

// Okabe and Ito's colours. Every colour comes with its own shape or line.
const BLUE = "#0072b2", VERMILION = "#d55e00", GREEN = "#009e73", GREY = "#5c6670", INK = "#1c2733", GRID = "#e1e5ea";
const ROW_HEIGHT = 22, MOST_DECADES = 7, AXIS_ROOM = 0.06;
const CONFIG = { displayModeBar: false, showTips: false, doubleClick: false };

// Plotly reads tags and entities in its labels.
const asText = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const shortened = (text, most) => ([...text].length > most ? [...text].slice(0, most - 1).join("") + "…" : text);
const tooltips = (points) => points.map((point) => point.tooltip.map((line) => asText(shortened(line, 60))).join("<br>"));

function plot(element, traces, height, layout) {
  const axis = { fixedrange: true, automargin: true, gridcolor: GRID, zeroline: false };
  element.style.minHeight = `${height}px`;
  Plotly.react(element, traces, {
    width: element.clientWidth,
    height,
    margin: { l: 8, r: 22, t: 6, b: 42 },
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: INK },
    separators: data.separators,
    showlegend: false,
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: GREY, font: { color: INK }, align: "left" },
    dragmode: false,
    ...layout,
    xaxis: { ...axis, showline: true, linecolor: GREY, tickangle: 0, ...layout.xaxis },
    yaxis: { ...axis, ...layout.yaxis },
  }, CONFIG);
}

const axisTitle = (text) => ({ text: asText(text), font: { size: 12, color: GREY }, standoff: 6 });

function scientific(value, decimals) {
  const [digits, power] = value.toExponential(decimals).split("e");
  return `${digits.replace(".", data.separators[0])}E${power[0]}${power.slice(1).padStart(2, "0")}`;
}

function powerOfTen(power, plain) {
  if (!plain) return scientific(10 ** power, 0);
  return (10 ** power).toLocaleString(document.documentElement.lang, { maximumFractionDigits: 4 });
}

// The powers of ten around the values; `anchors` are never cut off. A zero has no place here.
function decadesAround(values, anchors) {
  const powers = (some) => some.filter(Boolean).map(Math.log10);
  const all = powers(values).length ? powers(values) : [0];
  const last = Math.ceil(Math.max(...all) + AXIS_ROOM);
  const lowest = Math.min(last - MOST_DECADES, Math.floor(Math.min(...powers(anchors)) - 1));
  return [Math.max(Math.floor(Math.min(...all) - AXIS_ROOM), lowest), last];
}

const extentOf = (dots) => dots.flatMap((dot) => [dot.value, dot.lower, dot.upper]);

function logAxis([first, last], title, width) {
  const step = Math.ceil((last - first) / Math.max(2, Math.floor(width / 54)));
  const powers = Array.from({ length: last - first + 1 }, (_, n) => first + n);
  return {
    type: "log",
    range: [first, last],
    tickvals: powers.map((power) => 10 ** power),
    ticktext: powers.map((power) => ((last - power) % step ? "" : powerOfTen(power, first >= -4))),
    minor: { showgrid: last - first <= 3, dtick: "D1", gridcolor: "#f1f3f5" },
    title: axisTitle(title),
  };
}

// Rows are numbered, not named, so that two with one label stay apart.
function plotRows(element, labels, traces, decades, title) {
  const most = Math.floor(element.clientWidth / 13);
  const shown = labels.map((label) => shortened(label, most));
  const room = element.clientWidth - 30 - 6.5 * Math.max(...shown.map((label) => label.length));
  plot(element, traces, 54 + ROW_HEIGHT * labels.length, {
    xaxis: logAxis(decades, title, room),
    yaxis: {
      tickvals: labels.map((_, row) => row),
      ticktext: shown.map(asText),
      range: [labels.length - 0.5, -0.5],
      ticklabelstandoff: 8,
      gridcolor: "#f1f3f5",
    },
  });
}

// A log axis has no zero. A value left of the axis is an arrow on its edge, and so is an upper bound right of it.
function dotTraces(dots, decades, styleOf) {
  // Just inside the axis: plotly hides a point that rounding puts outside it.
  const edge = 10 ** (decades[0] + 1e-9), farEdge = 10 ** (decades[1] - 1e-9);
  const placed = dots.map((dot, row) => ({ ...dot, row, ...styleOf(dot) })).filter((dot) => dot.value !== null);
  const bounded = placed.filter((dot) => dot.upper !== null && dot.upper > edge);
  const cut = bounded.filter((dot) => dot.upper > farEdge);
  return [
    {
      mode: "markers",
      x: cut.map(() => farEdge),
      y: cut.map((dot) => dot.row),
      marker: { symbol: "triangle-right", color: GREY, size: 8 },
      cliponaxis: false,
      hoverinfo: "skip",
    },
    {
      mode: "lines",
      x: bounded.flatMap((dot) => [Math.max(dot.lower, edge), dot.upper, null]),
      y: bounded.flatMap((dot) => [dot.row, dot.row, null]),
      line: { color: GREY, width: 1.5 },
      hoverinfo: "skip",
    },
    {
      mode: "markers",
      x: placed.map((dot) => Math.max(dot.value, edge)),
      y: placed.map((dot) => dot.row),
      marker: {
        symbol: placed.map((dot) => (dot.value < edge ? "triangle-left" : dot.symbol)),
        color: placed.map((dot) => (dot.hollow ? "white" : dot.colour)),
        line: { color: placed.map((dot) => dot.colour), width: 1.6 },
        size: 8,
      },
      cliponaxis: false,
      hovertext: tooltips(placed),
      hoverinfo: "text",
    },
  ];
}

function drawDots(element, chart) {
  const styleOf = (dot) => ({
    symbol: dot.printed ? "diamond" : "circle",
    colour: dot.weak ? VERMILION : BLUE,
    hollow: dot.weak,
  });
  const decades = decadesAround(chart.extent, chart.extent);
  plotRows(element, chart.dots.map((dot) => dot.label), dotTraces(chart.dots, decades, styleOf), decades, chart.axis);
}

function drawCrossings(element, chart) {
  const { crossings } = chart;
  const decades = decadesAround(
    extentOf(crossings.flatMap((crossing) => [crossing.step2, crossing.step3, crossing.required])),
    crossings.map((crossing) => crossing.required.value),
  );
  const requirement = {
    mode: "markers",
    x: crossings.map((crossing) => crossing.required.value),
    y: crossings.map((_, row) => row),
    marker: { symbol: "line-ns", size: 15, line: { color: INK, width: 2.5 } },
    hovertext: tooltips(crossings.map((crossing) => crossing.required)),
    hoverinfo: "text",
  };
  const step3Style = (dot) => (dot.over ? { symbol: "x", colour: VERMILION } : { symbol: "circle", colour: BLUE });
  const traces = [
    requirement,
    ...dotTraces(crossings.map((each) => each.step2), decades, () => ({ symbol: "square", colour: GREY, hollow: true })),
    ...dotTraces(crossings.map((each) => each.step3), decades, step3Style),
  ];
  plotRows(element, crossings.map((crossing) => crossing.label), traces, decades, chart.axis);
}

function drawTrend(element, chart) {
  const { years, windows, fitted, outlook } = chart;
  const along = (points) => ({
    x: points.map((point) => point.year),
    y: points.map((point) => point.value),
    hovertext: tooltips(points),
    hoverinfo: "text",
  });
  const thick = { color: BLUE, width: 2.5 };
  const traces = [
    {
      ...along(years),
      mode: "markers",
      marker: {
        size: 6,
        color: years.map((year) => (year.weak ? "white" : BLUE)),
        line: { color: years.map((year) => (year.weak ? VERMILION : BLUE)), width: 1.4 },
      },
      error_y: {
        array: years.map((year) => (year.upper ?? year.value) - year.value),
        arrayminus: years.map((year) => year.value - (year.lower ?? year.value)),
        color: "#a9b2bb",
        thickness: 1.2,
        width: 0,
      },
      cliponaxis: false,
    },
    {
      ...along(windows),
      mode: windows.length > 1 ? "lines" : "markers",
      line: thick,
      marker: { symbol: "line-ew", size: 20, line: thick },
    },
    ...(fitted ? [{ ...fitted, mode: "lines", line: { color: INK, width: 1.5, dash: "dash" }, hoverinfo: "skip" }] : []),
  ];
  if (outlook) {
    traces.push({
      ...along([outlook]),
      mode: "markers",
      marker: { symbol: "square", size: 8, color: GREEN },
      error_y: { array: [outlook.upper - outlook.value], arrayminus: [outlook.value - outlook.lower], color: GREEN, width: 4 },
    });
  }
  const span = (outlook ?? years.at(-1)).year - years[0].year;
  plot(element, traces, 220, {
    margin: { l: 8, r: 14, t: 8, b: 26 },
    xaxis: { tickformat: "d", showgrid: false, ticks: "outside", dtick: [1, 2, 5, 10].find((n) => span / n <= 6) },
    yaxis: { rangemode: "tozero", tickformat: years.some((year) => year.value >= 1e-3) ? "" : ".1e", title: axisTitle(chart.axis) },
  });
}

function drawBars(element, chart) {
  const rows = chart.bars.map((_, row) => row), { target } = chart;
  const bars = {
    type: "bar",
    orientation: "h",
    x: chart.bars.map((bar) => bar.count),
    y: rows,
    text: chart.bars.map((bar) => bar.text),
    textposition: target ? "inside" : "outside",
    insidetextanchor: "start",
    cliponaxis: false,
    marker: { color: chart.bars.map((bar) => (bar.over ? VERMILION : BLUE)) },
    hoverinfo: "skip",
  };
  plot(element, [bars], 54 + 26 * rows.length, {
    margin: { l: 8, r: 44, t: 6, b: 42 },
    xaxis: { title: axisTitle(chart.axis), tickformat: ",d", nticks: 5, ...(target && { range: [0, 100] }) },
    shapes: target ? [{ type: "line", x0: target, x1: target, yref: "paper", y0: 0, y1: 1, line: { color: INK, width: 2 } }] : [],
    yaxis: {
      tickvals: rows,
      ticktext: chart.bars.map((bar) => asText(bar.label)),
      autorange: "reversed",
      showgrid: false,
      ticklabelstandoff: 8,
    },
  });
}

const DRAW = { dots: drawDots, trend: drawTrend, bars: drawBars };
let waiting = [];

function drawNext() {
  const element = waiting.shift();
  const chart = JSON.parse(element.dataset.chart);
  DRAW[chart.kind](element, chart);
}

// One chart at a time, so that the page can be read and scrolled meanwhile.
function drawWaiting() {
  if (waiting.length) {
    drawNext();
    setTimeout(drawWaiting);
  } else {
    document.documentElement.dataset.charts = "drawn";
  }
}

function drawAll() {
  waiting = [...document.querySelectorAll("[data-chart]")];
  setTimeout(drawWaiting);
}

// A phone fires `resize` when its address bar slides away; only a new width matters.
function onNewWidth(redraw) {
  let width = window.innerWidth;
  window.addEventListener("resize", () => {
    if (width === window.innerWidth || matchMedia("print").matches) return;
    width = window.innerWidth;
    redraw();
  });
}

document.documentElement.classList.add("scripted");
drawAll();
onNewWidth(drawAll);
window.addEventListener("beforeprint", () => {
  while (waiting.length) drawNext();
});
