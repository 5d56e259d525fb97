// What every page shares: its data, Plotly's settings, and small helpers.
"use strict";

const DATA = JSON.parse(document.getElementById("data").textContent);
const COLOUR = DATA.colours;
const UNIT = DATA.units;
const PAPER_WIDTH = 880;
const DASHES = ["solid", "dash", "dot", "dashdot", "longdash"];

/** @type {(id: string) => any} */
const byId = (id) => document.getElementById(id);
const last = (values) => values[values.length - 1];
const cycle = (values, index) => values[index % values.length];

/** Plotly reads tags and entities in labels, so every name from a user's file passes through here. */
const plain = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
const short = (text, most = 24) => plain(text.length > most ? `${text.slice(0, most - 1)}…` : text);
const wrapped = (text) =>
  text
    .match(/\S.{0,59}(?=\s|$)|\S{1,60}/gs)
    ?.map(plain)
    .join("<br>") ?? "";

function figure(value, decimals = 0) {
  if (value === null || Number.isNaN(value)) return "–";
  const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
  return (Number(value.toFixed(decimals)) + 0).toLocaleString("en-US", digits);
}
const signed = (value, decimals) => (Number(value.toFixed(decimals)) > 0 ? "+" : "") + figure(value, decimals);
const stationText = (station) => String(Number(station.toFixed(2)));

/** Stations are true distances. Past a station equation the plans have another number, which is given too. */
function stationOn({ equations = [] }, station) {
  const [at, ahead, sense] = last(equations.filter(([at]) => at <= station)) ?? [0, 0, 1];
  const label = ahead + sense * (station - at);
  return stationText(station) + (Math.abs(label - station) > 0.005 ? ` (${stationText(label)} on the plans)` : "");
}

function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** An array from `packed` in rendering.py, as nested lists; with `row`, only that part of it. */
function unpack(array, row) {
  array.bytes ??= atob(array.levels);
  const read = (at, depth) => {
    if (depth < array.shape.length) {
      return Array.from({ length: array.shape[depth] }, (_, i) => read(at * array.shape[depth] + i, depth + 1));
    }
    const level = array.bytes.charCodeAt(2 * at) + 256 * array.bytes.charCodeAt(2 * at + 1);
    return level === 65535 ? null : array.low + level * array.step;
  };
  return row === undefined ? read(0, 0) : read(row, 1);
}

/** The first position in rising `values` that is not below `value`, or else the last. */
function search(values, value) {
  let [low, high] = [0, values.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The position in rising `values` that is nearest to `value`. */
function nearest(values, value) {
  const after = search(values, value);
  return after && value - values[after - 1] < values[after] - value ? after - 1 : after;
}

function interpolate(xs, ys, x) {
  const i = Math.max(search(xs, x), 1);
  const share = Math.min(Math.max((x - xs[i - 1]) / (xs[i] - xs[i - 1] || 1), 0), 1);
  return ys[i - 1] + share * (ys[i] - ys[i - 1]);
}

/** The least and greatest of some lists, skipping gaps. */
function extent(...lists) {
  let [low, high] = [Infinity, -Infinity];
  for (const value of lists.flat()) {
    if (value !== null) [low, high] = [Math.min(low, value), Math.max(high, value)];
  }
  return [low, high];
}

/** @param {number[]} range */
function padded([low, high], share, least = 0) {
  const margin = Math.max((high - low) * share, (least - (high - low)) / 2);
  return [low - margin, high + margin];
}

function line(x, y, style, more = {}) {
  return { x, y, mode: "lines", line: style, hoverinfo: "skip", showlegend: "name" in more, ...more };
}

/** The area between two lines that share their x. */
function between(x, first, second, fillcolor, more = {}) {
  const outline = [
    [...x, ...x.slice().reverse()],
    [...first, ...second.slice().reverse()],
  ];
  return line(...outline, { width: 0 }, { fill: "toself", fillcolor, ...more });
}

/** @returns {Record<string, any>} */
function axis(title, more = {}) {
  return {
    title: { text: title, font: { size: 11, color: COLOUR.muted }, standoff: 6 },
    tickfont: { size: 11, color: COLOUR.muted },
    gridcolor: COLOUR.grid,
    linecolor: "#b9c1c9",
    zeroline: false,
    exponentformat: "none",
    ...more,
  };
}

function draw(target, traces, layout, config = {}) {
  const common = {
    font: { family: getComputedStyle(document.body).fontFamily, size: 12, color: COLOUR.ink },
    hovermode: "closest",
    hoverlabel: { bgcolor: "white", bordercolor: COLOUR.muted, align: "left", font: { color: COLOUR.ink } },
    separators: ".,",
  };
  // The buttons are named one by one, so that none that leads to the network can appear.
  const buttons = { displaylogo: false, showTips: false, modeBarButtons: [["toImage"]] };
  return Plotly.react(target, traces, { ...common, ...layout }, { ...buttons, ...config });
}

/** Calls `show(position)` when another road is chosen from the list or with the arrows. */
function onRoadChoice(show) {
  const list = byId("road-choice");
  const step = (by) => show((list.selectedIndex + by + list.length) % list.length);
  list.addEventListener("change", () => show(list.selectedIndex));
  byId("previous")?.addEventListener("click", () => step(-1));
  byId("next")?.addEventListener("click", () => step(1));
}

/** For a page with one chart: `redraw(width)` now, and whenever the window or the paper changes its width. */
function keepFitted(redraw) {
  const fit = () => redraw(byId("chart").clientWidth);
  addEventListener("resize", fit);
  addEventListener("beforeprint", () => redraw(PAPER_WIDTH));
  addEventListener("afterprint", fit);
  fit();
}
