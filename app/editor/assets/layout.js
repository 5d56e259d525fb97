// Laying out the plan: dragging PIs, drawing a road, and placing targets and pits.

const SNAP = 10;
const SHORTEST_LEG_TO_SPLIT = 44;
const HINTS = {
  bare: "Drag the ground to pan; scroll to zoom.",
  select: "Drag a PI, or a dot between two to add one. Drag the ground to pan; scroll to zoom.",
  road: "Click each PI, and double-click the last. An end on another road joins it. Esc gives up.",
  target: "Click a place that Route is to join. With no roads, the first is the entry. Hold Shift to place more.",
  borrow: "Click where the pit lies. It joins the nearest station, and the distance is its dead haul.",
};
HINTS.waste = HINTS.borrow;
/** @type {Record<string, any>} `points` are those of the road that is being drawn, and `undone` those taken back. */
const laying = { tool: "select", points: [], undone: [], pointer: null, moved: null };

const snapDistance = () => SNAP / map.view.kx;
const onMap = (place) => toMap(place).map((value) => rounded(value));

function chooseTool(tool) {
  Object.assign(laying, { tool, points: [], undone: [], pointer: null });
  if (tool !== "select") select(null);
  for (const button of byId("tools").children) button.ariaPressed = String(button.dataset.tool === tool);
  byId("map-handles").classList.toggle("placing", tool !== "select");
  showScene(false);
  refresh();
}

/** The road through some PIs, with plain arcs. It only stands in until the server has laid the true one. */
function previewPath(pis) {
  const points = pis.map(({ x, y }) => toPixels(x, y));
  const corners = points.slice(1, -1).map((at, i) => {
    const ends = [points[i], points[i + 2]];
    const [back, ahead] = ends.map((end) => end.map((value, k) => (value - at[k]) / (distance(end, at) || 1)));
    const half = Math.tan(Math.acos(clamp(-back[0] * ahead[0] - back[1] * ahead[1], -1, 1)) / 2);
    const wanted = (pis[i + 1].asked ?? pis[i + 1].radius ?? 0) * now.handles.scale * map.view.kx * half;
    const tangent = Math.min(wanted, ...ends.map((end) => distance(end, at) / 2));
    const [opens, closes] = [back, ahead].map((way) => at.map((value, k) => value + tangent * way[k]));
    const [radius, sweep] = [tangent / (half || 1), Number(back[0] * ahead[1] < back[1] * ahead[0])];
    return `L${opens}A${radius},${radius} 0 0 ${sweep} ${closes}`;
  });
  return `M${points[0]}${corners.join("")}L${last(points)}`;
}

function piHandles({ name: road, pis, breaches, new_radius: radius }) {
  const points = pis.map(({ x, y }) => toPixels(x, y));
  const dragging = (kind, pi, made) => ({
    drag(place) {
      if (made && !pis.includes(made)) pis.splice(pi, 0, made);
      [pis[pi].x, pis[pi].y] = toMap(place);
      laying.moved = road;
      drawMapHandles();
    },
    drop(place) {
      edit(kind, { road, pi, to: onMap(place), snap: snapDistance() });
      select({ kind: "pi", index: pi });
    },
  });
  const middles = points.slice(1).flatMap((end, leg) => {
    if (distance(points[leg], end) < SHORTEST_LEG_TO_SPLIT) return [];
    const place = end.map((value, k) => (value + points[leg][k]) / 2);
    return handleElement(place, "small", "new", "Drag to add a PI", dragging("add_pi", leg + 1, { radius }));
  });
  const corners = pis.map(({ radius }, index) => {
    const tight = breaches.some((breach) => breach.pi === index);
    const isEnd = index === 0 || index === pis.length - 1;
    const title = isEnd ? `The ${index ? "end" : "start"} of ${road}` : `PI ${index}, radius ${figure(radius, 1)}`;
    const handle = { item: { kind: "pi", index }, ...dragging("move_pi", index) };
    return handleElement(points[index], isEnd ? "square" : "round", tight ? "pi tight" : "pi", title, handle);
  });
  const isUndrawn = !viewsAreCurrent() && !now.status.job?.is_search;
  const preview = laying.moved === road || isUndrawn ? [svgPath("preview", previewPath(pis))] : [];
  return { under: [svgPath("guide", polyline(points)), ...preview, ...middles], corners };
}

function pitHandles() {
  const pins = now.views.plan.pins.filter((pin) => pin.kind !== "junction");
  return (now.handles.document.pits ?? []).flatMap(({ name, kind }, pit) => {
    const pin = pins.find((each) => each.label === name);
    if (!pin) return [];
    return handleElement(toPixels(pin.x, pin.y), kind === "borrow" ? "up" : "down", kind, pin.text, {
      item: { kind: "keys", path: ["pits", pit] },
      drag(place) {
        [pin.x, pin.y] = toMap(place);
        drawMapHandles();
      },
      drop: (place) => edit(kind, { ...pitPlace(place), pit }),
    });
  });
}

/** A schematic has no place off its roads. */
function pitPlace(place) {
  const { road, station } = nearestRoad(place);
  return now.views.plan.schematic ? { road, station } : { to: onMap(place), snap: snapDistance() };
}

/** A target that comes from a file has no `path` in the project, and stays where it is. */
function targetHandles() {
  return now.handles.targets.flatMap((target) => {
    const { name, path } = target;
    const place = toPixels(target.x, target.y);
    const handle = path && {
      item: { kind: "keys", path },
      drag(to) {
        [target.x, target.y] = toMap(to);
        drawMapHandles();
      },
      drop: (to) => setKeys(...onMap(to).map((value, k) => [[...path, "xy"[k]], value])),
    };
    const mark = handleElement(place, "diamond", path ? "target" : "target fixed", name, handle ?? {});
    return [mark, svgLabel([place[0] + 10, place[1] + 4], name)];
  });
}

function drawingMarks() {
  const places = [...laying.points.map((point) => toPixels(...point)), ...(laying.pointer ? [laying.pointer] : [])];
  if (places.length < 2) return places.map((place) => svgPath("preview", `M${place}${MARKS.small}`));
  const radius = now.handles.document.design?.min_radius;
  const pis = places.map((place) => toMap(place)).map(([x, y]) => ({ x, y, radius }));
  return [svgPath("guide", polyline(places)), svgPath("preview", previewPath(pis))];
}

const drawMapHandles = oncePerFrame(() => {
  if (!map.view) return;
  const { road } = now.handles;
  const { schematic } = now.views.plan;
  const hasPis = laying.tool === "select" && road?.name === now.road && road.pis.length && !schematic;
  const { under, corners } = hasPis ? piHandles(road) : { under: [], corners: [] };
  // A routed road ends at its target, and it is the target that is there to be moved.
  const parts = [...scaleBar(), ...under, ...pitHandles(), ...corners, ...(schematic ? [] : targetHandles())];
  if (laying.tool === "road") parts.push(...drawingMarks());
  byId("map-handles").replaceChildren(CURSOR.ring, ...parts);
  placeCursor();
  const plain = schematic
    ? "A schematic: lengths are to scale, and directions are not known."
    : road
    ? road.held
    : HINTS.bare;
  byId("map-hint").textContent = (laying.tool === "select" && plain) || HINTS[laying.tool];
});

async function finishRoad() {
  const { points } = laying;
  if (points.length < 2) return;
  const before = now.status.roads;
  // A line that is refused stays on the screen, so that its last points can be taken back.
  if ((await edit("draw_road", { points, snap: snapDistance() })).length) return;
  chooseTool("select");
  openRoad(now.status.roads.find((road) => !before.includes(road)));
}

async function placeTarget(place) {
  const [x, y] = onMap(place);
  const taken = now.handles.targets.map((target) => target.name);
  let number = taken.length + 1;
  while (taken.includes(`Target ${number}`)) number += 1;
  const targets = (now.handles.document.targets ??= []);
  const target = { name: `Target ${number}`, x, y };
  now.handles.targets.push(target);
  await setKeys([["targets", targets.push(target) - 1], target]);
}

async function placePit(place) {
  if (!now.status.roads.length) return showRefusal(["A pit joins a road, so draw or route one first."]);
  const [kind, path] = [laying.tool, ["pits", now.handles.document.pits?.length ?? 0]];
  chooseTool("select");
  const problems = await edit(kind, pitPlace(place));
  if (!problems.length) select({ kind: "keys", path });
}

/** Takes back the last point of the road that is being drawn, or with 1 puts it back. */
function stepDrawing(by) {
  const [from, to] = by < 0 ? [laying.points, laying.undone] : [laying.undone, laying.points];
  if (from.length) to.push(from.pop());
  drawMapHandles();
  refresh();
}

function clickMap(place, event) {
  const { tool, points } = laying;
  if (tool === "road") {
    if (!points.length || distance(toPixels(...last(points)), place) > LEAST_DRAG) points.push(onMap(place));
    laying.undone = [];
    refresh();
  } else if (tool === "target") {
    if (!event.shiftKey) chooseTool("select");
    placeTarget(place);
  } else if (tool !== "select") placePit(place);
  else {
    const near = nearestRoad(place);
    if (near?.away < 2 * SNAP) openRoad(near.road, null, near.station);
    select(null);
  }
}

function hoverMap(place) {
  laying.pointer = place;
  if (laying.tool === "road") return drawMapHandles();
  const near = nearestRoad(place, now.views.plan.tracks.filter((track) => track.name === now.views.road?.name));
  if (near?.away < 3 * SNAP) moveCursor(near.station);
}

function watchMap() {
  const twice = () => laying.tool === "road" && finishRoad();
  watchPointer(byId("map-handles"), { hover: hoverMap, click: clickMap, twice, pan: panMap, zoom: zoomMap });
  for (const button of byId("tools").children) button.addEventListener("click", () => chooseTool(button.dataset.tool));
}
