// What the reader does with the report: choosing a road, zooming, pointing at a station, printing.

const MOST_SHEETS = 40;
const PVIS_A_SHEET = 32;
const MOST_PVIS_AT_FIRST = 80;
const shown = { road: null, range: null, index: 0, plot: null, highlight: 0 };

function showPlan() {
  const buttons = { modeBarButtons: [["zoom2d", "pan2d", "zoomIn2d", "zoomOut2d", "resetScale2d", "toImage"]] };
  const plan = byId("plan");
  shown.highlight = drawPlan(plan, DATA.plan, plan.clientWidth, plan.clientHeight, buttons);
}

function markRoad() {
  const { x, y } = DATA.plan.tracks[DATA.roads.indexOf(shown.road)];
  if (DATA.roads.length > 1) Plotly.restyle(byId("plan"), { x: [x], y: [y] }, shown.highlight);
}

function showRange(range) {
  const [start, end] = wholeRoad(shown.road);
  shown.range = range ? [Math.max(range[0], start), Math.min(range[1], end)] : [start, end];
  if (!(shown.range[0] < shown.range[1])) shown.range = [start, end];
  shown.plot = drawRoad(byId("chart"), shown.road, shown.range, byId("sheet").clientWidth, { doubleClick: false });
  byId("whole").disabled = shown.range[0] === start && shown.range[1] === end;
  byId("back").disabled = shown.range[0] === start;
  byId("ahead").disabled = shown.range[1] === end;
  placeCursor();
}

/** A stretch of this length about a station, moved to lie on the road. */
function around(station, length) {
  const [start, end] = wholeRoad(shown.road);
  const from = Math.max(Math.min(station - length / 2, end - length), start);
  return [from, from < end - length ? from + length : end];
}

function pan(direction) {
  const [from, to] = shown.range;
  showRange(around((from + to) / 2 + 0.8 * direction * (to - from), to - from));
}

function placeCursor() {
  const share = (shown.road.station[shown.index] - shown.range[0]) / (shown.range[1] - shown.range[0]);
  const left = MARGIN.l + share * (byId("sheet").clientWidth - MARGIN.l - MARGIN.r);
  const place = { left: `${left}px`, top: `${shown.plot.top}px`, height: `${shown.plot.height}px` };
  Object.assign(byId("cursor").style, place, { display: share >= 0 && share <= 1 ? "" : "none" });
}

function showStation(index) {
  shown.index = byId("station-choice").value = index;
  drawStation(shown.road, index);
  placeCursor();
}

const nearestStation = (station) => nearest(shown.road.station, station);

/** The station to show before one is pointed at: the first that is flagged, or else the one with most earthwork. */
function tellingStation({ rules, sections }) {
  if (rules.flags.length) return nearestStation(rules.flags[0].start);
  const areas = sections.length.map((_, i) => (sections.area ?? []).reduce((sum, area) => sum + area[i], 0));
  return areas.indexOf(extent(areas)[1]);
}

function roadText(position) {
  const [facts, ...tables] = byId(`road-${position}`).content.cloneNode(true).children;
  return { facts, tables };
}

/** `stretch` is one to zoom to. Without it, a road too long to read whole opens about `station`. */
function showRoad(position, stretch, station) {
  const road = (shown.road = DATA.roads[position]);
  const { facts, tables } = roadText(position);
  byId("road-choice").selectedIndex = position;
  byId("facts").textContent = facts.textContent;
  byId("road-tables").replaceChildren(...tables);
  byId("station-choice").max = road.station.length - 1;
  const middle = stretch ? (stretch[0] + stretch[1]) / 2 : station;
  shown.index = middle === undefined ? tellingStation(road) : nearestStation(middle);
  const whole = last(road.station) - road.station[0];
  const pvis = road.curves?.station.length ?? 0;
  let length = pvis > MOST_PVIS_AT_FIRST ? (whole * PVIS_A_SHEET) / pvis : whole;
  if (stretch) length = Math.max(1.5 * (stretch[1] - stretch[0]), (40 * whole) / road.station.length);
  showRange(around(middle ?? road.station[shown.index], length));
  showStation(shown.index);
  markRoad();
}

function openRoad(position, stretch, station) {
  showRoad(position, stretch, station);
  byId("road").scrollIntoView({ behavior: "smooth" });
}

function pointAt(event) {
  const box = byId("sheet").getBoundingClientRect();
  const share = (event.clientX - box.left - MARGIN.l) / (box.width - MARGIN.l - MARGIN.r);
  if (share < -0.01 || share > 1.01) return;
  const index = nearestStation(shown.range[0] + share * (shown.range[1] - shown.range[0]));
  if (index !== shown.index) showStation(index);
}

/** On paper every road gets a sheet, and a long one several, as far as MOST_SHEETS allows. */
function preparePaper() {
  const paper = byId("printed-roads");
  const still = { staticPlot: true };
  drawPlan(
    byId("printed-plan"),
    DATA.plan,
    PAPER_WIDTH,
    DATA.plan.schematic ? Math.min(160 + 16 * DATA.roads.length, 700) : 600,
    still,
  );
  const all = DATA.roads.map((_, position) => position);
  const printed = all.length > MOST_SHEETS ? [DATA.roads.indexOf(shown.road)] : all;
  const wanted = (road) => Math.ceil((road.curves?.station.length ?? 1) / PVIS_A_SHEET);
  const share = Math.min(MOST_SHEETS / printed.reduce((sum, position) => sum + wanted(DATA.roads[position]), 0), 1);
  paper.replaceChildren();
  if (printed !== all) {
    paper.append(element("p", `Of more than ${MOST_SHEETS} roads, only the one that is open is printed.`, "note"));
  }
  for (const position of printed) {
    const road = DATA.roads[position];
    const { facts, tables } = roadText(position);
    const part = paper.appendChild(element("section", "", "printed-road"));
    part.append(element("h2", road.name), facts);
    const [start, end] = wholeRoad(road);
    const sheets = Math.max(Math.floor(wanted(road) * share), 1);
    for (let sheet = 0; sheet < sheets; sheet += 1) {
      const range = [sheet, sheet + 1].map((at) => start + ((end - start) * at) / sheets);
      if (sheet) part.append(element("h2", `${road.name}, sheet ${sheet + 1} of ${sheets}`, "printed-road"));
      drawRoad(part.appendChild(element("div")), road, range, PAPER_WIDTH, still);
    }
    part.append(...tables);
  }
}

function clearPaper() {
  document.querySelectorAll("#printed-plan, #printed-roads .js-plotly-plot").forEach((plot) => Plotly.purge(plot));
  byId("printed-roads").replaceChildren();
}

showPlan();
const asked = Number(location.hash.match(/^#road=(\d+)$/)?.[1]) - 1;
showRoad(asked in DATA.roads ? asked : DATA.first);

onRoadChoice(showRoad);
byId("plan").on(
  "plotly_click",
  ({
    points: [
      {
        customdata: [position, station],
      },
    ],
  }) => openRoad(position, null, station),
);
byId("chart").on("plotly_relayout", (change) => {
  // Labels and heights are chosen for the stretch in view, so a zoom draws the sheet afresh.
  if (Object.keys(change).some((key) => key.startsWith("xaxis"))) showRange(byId("chart").layout.xaxis.range);
});
byId("chart").on("plotly_doubleclick", () => showRange());
byId("whole").addEventListener("click", () => showRange());
byId("back").addEventListener("click", () => pan(-1));
byId("ahead").addEventListener("click", () => pan(1));
byId("sheet").addEventListener("pointermove", pointAt);
byId("sheet").addEventListener("pointerdown", pointAt);
byId("station-choice").addEventListener("input", (event) => showStation(Number(event.target.value)));
document.addEventListener("click", (event) => {
  const { road, start, end } = /** @type {any} */ (event.target).closest("a[data-road]")?.dataset ?? {};
  if (road !== undefined) openRoad(Number(road), start && [Number(start), Number(end)]);
});
addEventListener("resize", () => {
  // While it is being printed, the screen's sheet has no width.
  if (!byId("sheet").clientWidth) return;
  showPlan();
  markRoad();
  showRange(shown.range);
  showStation(shown.index);
});
addEventListener("beforeprint", preparePaper);
addEventListener("afterprint", clearPaper);
