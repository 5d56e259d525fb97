// The plan over its terrain. While it is moved, the two drawings are only shifted; they are drawn afresh at rest.

const REST_MS = 150;
const FIT_MARGIN = 44;
const CLEAR = "rgba(0,0,0,0)";
/** @type {Record<string, any>} A view is its middle `x` and `y`, and its pixels for a unit along each. */
const map = { view: null, resting: null, drawn: {}, timer: 0, keyed: false };

const mapSize = () => [byId("map").clientWidth, byId("map").clientHeight];

function toPixels(x, y) {
  const [width, height] = mapSize();
  return [width / 2 + (x - map.view.x) * map.view.kx, height / 2 - (y - map.view.y) * map.view.ky];
}

/** @param {number[]} place */
function toMap([across, down], view = map.view) {
  const [width, height] = mapSize();
  return [view.x + (across - width / 2) / view.kx, view.y - (down - height / 2) / view.ky];
}

function boxOf(view) {
  const [[west, north], [east, south]] = [toMap([0, 0], view), toMap(mapSize(), view)];
  return { west, south, east, north };
}

function fitMap() {
  const { tracks, schematic } = now.views.plan;
  const { targets, bounds } = now.handles;
  const lines = [...tracks, ...(tracks.length ? targets.map(({ x, y }) => ({ x: [x], y: [y] })) : [])];
  const whole = bounds ?? [0, 0, 1, 1];
  const [x, y] = ["x", "y"].map((key, i) =>
    lines.length ? extent(...lines.map((each) => each[key])) : [whole[i], whole[i + 2]]
  );
  const [kx, ky] = [x, y].map(([low, high], i) =>
    Math.max(mapSize()[i] - (i ? 1.4 : 3) * FIT_MARGIN, 9) / (high - low || 1)
  );
  const both = Math.min(kx, ky);
  map.view = { x: (x[0] + x[1]) / 2, y: (y[0] + y[1]) / 2, ...(schematic ? { kx, ky } : { kx: both, ky: both }) };
  mapMoved(0);
}

function panMap(dx, dy) {
  map.view = { ...map.view, x: map.view.x - dx / map.view.kx, y: map.view.y + dy / map.view.ky };
  mapMoved();
}

function zoomMap(place, wanted) {
  const { x, y, kx, ky } = map.view;
  const [east, north] = toMap(place);
  const factor = clamp(kx * wanted, 1e-3, 200) / kx;
  map.view = { x: east + (x - east) / factor, y: north + (y - north) / factor, kx: kx * factor, ky: ky * factor };
  mapMoved();
}

function mapMoved(wait = REST_MS) {
  shiftLayers();
  drawMapHandles();
  clearTimeout(map.timer);
  map.timer = setTimeout(() => {
    map.resting = map.view;
    drawMapPlan();
    followTerrain();
  }, wait);
}

function shiftLayers() {
  const [width, height] = mapSize();
  for (const [id, drawn] of Object.entries(map.drawn)) {
    const [dx, dy] = [(drawn.x - map.view.x) * map.view.kx, (map.view.y - drawn.y) * map.view.ky];
    const [left, top] = [(width - drawn.width) / 2, (height - drawn.height) / 2];
    const transform = `translate(${left + dx}px, ${top + dy}px) scale(${map.view.kx / drawn.kx})`;
    Object.assign(byId(id).style, { transform, width: `${drawn.width}px`, height: `${drawn.height}px` });
  }
}

function drawLayer(id, view, traces, more = {}) {
  const [width, height] = mapSize();
  const { west, south, east, north } = boxOf(view);
  const frame = {
    width,
    height,
    margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false },
    xaxis: { visible: false, range: [west, east] },
    yaxis: { visible: false, range: [south, north] },
    paper_bgcolor: CLEAR,
    plot_bgcolor: CLEAR,
  };
  draw(byId(id), traces, { ...frame, ...more }, { staticPlot: true });
  map.drawn[id] = { ...view, width, height };
  shiftLayers();
}

function drawMapPlan() {
  if (!map.view) return;
  const { plan } = now.views;
  const { traces, layout, highlight } = planFigure(plan, ...mapSize());
  const open = plan.tracks.find((track) => track.name === now.road);
  if (open && plan.tracks.length > 1) Object.assign(traces[highlight], { x: open.x, y: open.y });
  const legend = { ...layout.legend, yanchor: "top", bgcolor: "rgba(255,255,255,0.85)" };
  drawLayer("plan", map.view, traces, { legend, showlegend: map.keyed });
}

const followTerrain = follower(
  "terrain",
  () => map.resting && now.handles.bounds && !now.views.plan.schematic && { query: boxOf(map.resting) },
  ({ relief }) => drawLayer("ground", map.resting, relief ? reliefTraces(relief) : []),
);

/** The place on the roads that is nearest to one on the screen: its road, its station, and how many pixels away. */
function nearestRoad(place, tracks = now.views.plan.tracks) {
  const [east, north] = toMap(place);
  let best = null;
  for (const { name, station, x, y } of tracks) {
    const from = (i) => [(x[i] - east) * map.view.kx, (y[i] - north) * map.view.ky];
    for (let i = 1; i < x.length; i += 1) {
      const [[ax, ay], [bx, by]] = [from(i - 1), from(i)];
      const share = clamp((ax * (ax - bx) + ay * (ay - by)) / ((bx - ax) ** 2 + (by - ay) ** 2 || 1), 0, 1);
      const away = Math.hypot(ax + share * (bx - ax), ay + share * (by - ay));
      if (best && away >= best.away) continue;
      best = { road: name, station: station[i - 1] + share * (station[i] - station[i - 1]), away };
    }
  }
  return best;
}

function scaleBar() {
  const most = (120 / map.view.kx) / now.handles.scale;
  const power = 10 ** Math.floor(Math.log10(most));
  const length = power * [5, 2, 1].find((step) => step * power <= most * 1.0001);
  const [right, y] = mapSize().map((size) => size - 10);
  const left = right - length * now.handles.scale * map.view.kx;
  const text = `${length.toLocaleString("en-US")} ${UNIT.length}`;
  return [svgPath("scale", `M${left},${y - 4}v4H${right}v-4`), svgLabel([(left + right) / 2, y - 5], text, "middle")];
}
