// The open road's profile and earth, its PVIs and controls as handles, and the cursor that links every view.

const SHEET_MARGIN = { t: 8, b: 24 };
const LOWEST_PROFILE = 90;
const SIDEWAYS = 8;
const PIXELS_A_PVI = 7;
const CONTROL_MARKS = { elevation: "diamond", min_elevation: "up", max_elevation: "down" };
const CURSOR = { ring: svgPath("cursor", ""), upright: svgPath("cursor", "") };
const PANELS = [
  { label: "Curves", make: curvePanel, shown: false },
  { label: "Grade", make: gradePanel, shown: false },
  { label: "Cut, fill", make: depthPanel, shown: false },
  { label: "Mass haul", make: (view) => ({ ...massPanel(view), height: 72, gap: 10, legend: null }), shown: true },
  { label: "Hauls", make: haulPanel, shown: false },
];
/** @type {Record<string, any>} `range` is of stations, and null for the whole road. `frame` is how it was drawn. */
const sheet = { range: null, frame: null, station: null, pricing: false, dragged: null };

const cursorIndex = () =>
  nearest(now.views.road.station, sheet.station ?? (sheet.frame.range[0] + sheet.frame.range[1]) / 2);
const isPricing = () => sheet.pricing || now.status.by_hand;
/** The stations of a search's best plan are not the design's, so nothing can be set by them. */
const sheetIsOfTheDesign = () => !now.views.is_best && now.handles.road?.name === now.views.road?.name;
const roadHeight = (station) => interpolate(now.views.road.line.station, now.views.road.line.elevation, station);

function onSheet(station, elevation) {
  const { range, heights, width, height } = sheet.frame;
  const [along, down] = [
    (station - range[0]) / (range[1] - range[0]),
    (heights[1] - elevation) / (heights[1] - heights[0]),
  ];
  return [MARGIN.l + along * width, SHEET_MARGIN.t + down * height];
}

function offSheet([x, y]) {
  const { range, heights, width, height } = sheet.frame;
  const station = clamp(range[0] + ((x - MARGIN.l) / width) * (range[1] - range[0]), ...wholeRoad(now.views.road));
  const elevation = heights[1] - ((y - SHEET_MARGIN.t) / height) * (heights[1] - heights[0]);
  return { station: rounded(station, 1), elevation: rounded(elevation, 2) };
}

/** A stretch of the open road, moved to lie on it. */
function within([from, to]) {
  const [start, end] = wholeRoad(now.views.road);
  const length = clamp(to - from, Math.min(20, end - start), end - start);
  const first = clamp(from, start, end - length);
  return [first, first + length];
}

function pinnedTraces({ pinned }) {
  const style = { color: COLOUR.against, width: 2, dash: "6px,3px" };
  return pinned ? [line(pinned.station, pinned.elevation, style)] : [];
}

const drawSheet = oncePerFrame(() => {
  const road = now.views?.road;
  for (const id of ["chart", "sheet-handles", "section-card"]) byId(id).style.visibility = road ? "" : "hidden";
  if (!road) sheet.frame = null;
  if (!road || !byId("sheet").clientWidth) return;
  const [width, height] = [byId("sheet").clientWidth, byId("sheet").clientHeight - SHEET_MARGIN.t - SHEET_MARGIN.b];
  const range = within(sheet.range ?? wholeRoad(road));
  const inner = width - MARGIN.l - MARGIN.r;
  const view = { road, range, width: inner, scale: inner / (range[1] - range[0]) };
  let room = height;
  const lower = PANELS.filter(({ shown }) => shown && road.line)
    .map(({ make }) => make(view))
    .filter((panel) => panel && room - panel.height >= LOWEST_PROFILE && (room -= panel.height + (panel.gap ?? 10)));
  const pvis = road.curves ? inView(view, road.curves.station, road.curves.elevation).slice(1, -1) : [];
  const heights = extent(profileRange(view), pvis.length ? padded(extent(pvis), 0.04) : []);
  const profile = profilePanel(view, room, heights);
  profile.traces.push(...pinnedTraces(road));
  const { traces, layout } = roadSheet(road, range, width, [profile, ...lower].map((panel) => () => panel));
  Object.assign(layout, { height: byId("sheet").clientHeight, showlegend: false });
  Object.assign(layout.margin, SHEET_MARGIN);
  layout.xaxis.title = "";
  layout.xaxis2.visible = false;
  draw(byId("chart"), traces, layout, { staticPlot: true });
  sheet.frame = { range, heights, width: inner, height: room, bottom: SHEET_MARGIN.t + height };
  drawSheetHandles();
  drawSection();
});

/** Those laid by hand, or else those of the last solve. */
function pvisShown() {
  if (now.handles.road.pvis) return now.handles.road.pvis;
  const { curves } = now.views.road;
  return curves && { ...curves, curve_length: curves.end.map((end, i) => end - curves.start[i]) };
}

/** A drag that is nearly upright keeps its station. */
function draggedTo(place, station) {
  const sideways = Math.abs(place[0] - onSheet(station, 0)[0]) > SIDEWAYS;
  return { ...offSheet(place), ...(sideways ? {} : { station }) };
}

function dragOnSheet(station, neighbours, dropped) {
  return {
    drag(place) {
      sheet.dragged = { ...draggedTo(place, station), neighbours };
      drawSheetHandles();
    },
    drop: (place) => dropped(draggedTo(place, station)),
  };
}

function pviHandles(inside) {
  const { station, elevation } = pvisShown() ?? { station: [] };
  const seen = station.map((_, pvi) => pvi).filter((pvi) => inside(station[pvi]));
  if (seen.length > sheet.frame.width / PIXELS_A_PVI || !(isPricing() || now.views.road.line)) return [];
  return seen.map((pvi) => {
    const road = now.views.road.name;
    const beside = isPricing() ? [pvi - 1, pvi + 1].filter((at) => at in station) : [];
    const neighbours = beside.map((at) => [station[at], elevation[at]]);
    const dropped = (to) => (isPricing() ? edit("move_pvi", { road, pvi, ...to }) : edit("hold", { road, ...to }));
    const handle = { item: { kind: "pvi", index: pvi }, ...dragOnSheet(station[pvi], neighbours, dropped) };
    // A hold sets the road's own height, and a curve passes below the PVI of a crest and above that of a sag.
    const [what, height] = isPricing() ? ["PVI", elevation[pvi]] : ["The road", roadHeight(station[pvi])];
    const title = `${what} at ${stationOn(now.views.road, station[pvi])}, elevation ${height.toFixed(3)}`;
    return handleElement(onSheet(station[pvi], height), "round", "pvi", title, handle);
  });
}

function controlHandles(inside) {
  const controls = now.handles.road.controls.filter(({ station }) => inside(station));
  return controls.flatMap(({ path, station, ...keys }) =>
    Object.keys(CONTROL_MARKS)
      .filter((key) => key in keys)
      .map((key) => {
        const dropped = (to) => edit("move_control", { path, key, ...to });
        const handle = { item: { kind: "keys", path }, ...dragOnSheet(station, [], dropped) };
        const title = `Control at ${stationOn(now.views.road, station)}: ${key} ${keys[key]}`;
        return handleElement(onSheet(station, keys[key]), CONTROL_MARKS[key], "control", title, handle);
      })
  );
}

function draggedMarks() {
  const { station, elevation, neighbours } = sheet.dragged;
  const [x, y] = onSheet(station, elevation);
  const grades = neighbours.map(([at, height]) => `${signed((100 * (height - elevation)) / (at - station || 1), 1)}%`);
  const text = [`${stationOn(now.views.road, station)}, ${elevation.toFixed(2)} ${UNIT.length}`, grades.join(" to ")]
    .join("  ");
  const leftward = x > sheet.frame.width;
  return [
    ...neighbours.map((other) => svgPath("guide", polyline([[x, y], onSheet(...other)]))),
    svgPath("preview", `M${x},${y}${MARKS.round}`),
    svgLabel([x + (leftward ? -12 : 12), Math.max(y - 10, 12)], text, leftward ? "end" : "start"),
  ];
}

const drawSheetHandles = oncePerFrame(() => {
  if (!sheet.frame || !now.views.road) return;
  const { range, bottom } = sheet.frame;
  const inside = (station) => station > range[0] - 0.01 && station < range[1] + 0.01;
  const parts = [svgLabel([MARGIN.l - 16, bottom + 17], `Station (${UNIT.length})`, "end")];
  if (sheetIsOfTheDesign()) {
    const [pvis, controls] = [pviHandles(inside), controlHandles(inside)];
    // What the mode works on lies on top.
    parts.push(...(isPricing() ? [...controls, ...pvis] : [...pvis, ...controls]));
  }
  byId("sheet-handles").replaceChildren(CURSOR.upright, ...parts, ...(sheet.dragged ? draggedMarks() : []));
  placeCursor();
});

function placeCursor() {
  const { plan, road } = now.views;
  if (!sheet.frame || !road || !map.view) return CURSOR.ring.setAttribute("d", "");
  const { range, bottom } = sheet.frame;
  const station = road.station[cursorIndex()];
  const track = plan.tracks.find((each) => each.name === road.name);
  const place = toPixels(...[track.x, track.y].map((values) => interpolate(track.station, values, station)));
  CURSOR.ring.setAttribute("d", `M${place}m-9,0a9,9 0 1 0 18,0a9,9 0 1 0 -18,0`);
  const isInView = station >= range[0] && station <= range[1];
  CURSOR.upright.setAttribute("d", isInView ? `M${onSheet(station, 0)[0]},${SHEET_MARGIN.t}V${bottom}` : "");
}

const drawSection = oncePerFrame(() => {
  if (!sheet.frame || !now.views.road) return;
  if (byId("section").clientWidth) drawStation(now.views.road, cursorIndex());
  placeCursor();
});

function moveCursor(station) {
  if (!sheet.frame || !now.views.road) return;
  const before = cursorIndex();
  sheet.station = station;
  if (cursorIndex() !== before) drawSection();
}

function addOnSheet(place) {
  if (place[1] > SHEET_MARGIN.t + sheet.frame.height || !sheetIsOfTheDesign()) return;
  const [road, at] = [now.views.road.name, offSheet(place)];
  if (!isPricing()) edit("hold", { road, ...at });
  else edit("add_pvi", { road, pvi: pvisShown() ? search(pvisShown().station, at.station) : 1, ...at });
}

function showStretch(range) {
  sheet.range = range && within(range);
  drawSheet();
}

function watchSheet() {
  const range = () => sheet.range ?? sheet.frame.range;
  watchPointer(byId("sheet-handles"), {
    hover: (place) => sheet.frame && moveCursor(offSheet(place).station),
    click: () => select(null),
    twice: addOnSheet,
    pan: (dx) => showStretch(range().map((at) => at - (dx / sheet.frame.width) * (range()[1] - range()[0]))),
    zoom(place, factor) {
      const { station } = offSheet(place);
      showStretch(range().map((at) => station + (at - station) / factor));
    },
  });
  byId("panels").append(
    ...PANELS.map((panel) => {
      const label = element("label", panel.label);
      label.prepend(checkbox(panel.shown, (on) => ((panel.shown = on), drawSheet())));
      return label;
    }),
  );
}
