// The finished roads in their terrain. The camera is our own, since Plotly's goes through the ground.
// Places are [east, north, up] from the scene's corner, in the project's unit.

// From shadow to light.
const SCENE_COLOURS = {
  ground: ["#55653f", "#e6eed0"],
  formation: ["#3d454d", "#7d8791"],
  cut: ["#9c3d06", "#f2a368"],
  fill: ["#2f7fb5", "#b5e0fa"],
};
/** Plotly's lens sees 45 degrees from top to bottom. */
const LENS = Math.tan(Math.PI / 8);
/** The scene's width in Plotly's units, of which it draws nothing nearer than 0.01. */
const SCENE_WIDTH = 20;
const TILTS = { least: 0.05, usual: 0.75, most: 1.55 };
const TURN_A_PIXEL = 0.006;
/** @type {Record<string, any>} The `camera` looks at its `target` from a `distance`, on a `bearing`, down by a `tilt`. */
const solid = { data: null, camera: null, isWhole: true, openings: 0 };

const plus = (a, b, times = 1) => a.map((value, k) => value + times * b[k]);
const dot = (a, b) => a.reduce((sum, value, k) => sum + value * b[k], 0);
const sceneIsShown = () => !byId("solid-view").hidden;
const sceneSpan = () => Math.max(solid.data.high[0] - solid.data.low[0], solid.data.high[1] - solid.data.low[1]);

const followScene = follower(
  "scene",
  () =>
    sceneIsShown() && viewsAreCurrent() &&
    { answer: now.views.answer, openings: solid.openings, query: boxOf(map.view) },
  drawScene,
  (problems) => {
    showScene(false);
    showRefusal(problems);
  },
);

function showScene(shown) {
  if (shown && !document.createElement("canvas").getContext("webgl")) {
    return showRefusal(["The 3D view needs WebGL, which this browser lacks or has switched off."]);
  }
  Object.assign(solid, { camera: null, openings: solid.openings + 1 });
  byId("solid-view").hidden = !shown;
  byId("solid").ariaPressed = String(shown);
  followScene();
}

function viewpoint({ target, distance, bearing, tilt }) {
  const [east, north] = [Math.sin(bearing), Math.cos(bearing)];
  const ahead = [east * Math.cos(tilt), north * Math.cos(tilt), -Math.sin(tilt)];
  const up = [east * Math.sin(tilt), north * Math.sin(tilt), Math.cos(tilt)];
  return { ahead, up, right: [north, -east, 0], eye: plus(target, ahead, -distance) };
}

/** The highest ground in the grid's cell at a place. Outside the scene it is that of the nearest edge. */
function groundAt([x, y]) {
  const { tops, cell, low } = solid.data;
  const row = tops[clamp(Math.round((y - low[1]) / cell), 0, tops.length - 1)];
  return row[clamp(Math.round((x - low[0]) / cell), 0, row.length - 1)];
}

/** Where a line of sight through a place on the screen meets the ground, or null. */
function groundSeen(camera, [across, down]) {
  const [{ ahead, up, right, eye }, [width, height]] = [viewpoint(camera), mapSize()];
  const ray = plus(plus(ahead, right, (LENS * (2 * across - width)) / height), up, LENS * (1 - (2 * down) / height));
  for (let run = 0; run < camera.distance + 2 * sceneSpan(); run += solid.data.cell / 2) {
    const place = plus(eye, ray, run);
    if (place[2] <= groundAt(place)) return place;
  }
  return null;
}

/** From the south, with the whole scene in view. */
function wholeView() {
  const [{ low, high, parts }, [width, height]] = [solid.data, mapSize()];
  const middle = low.map((value, k) => (value + high[k]) / 2);
  const camera = { target: [middle[0], middle[1], groundAt(middle)], distance: 0, bearing: 0, tilt: TILTS.usual };
  const { ahead, up, right } = viewpoint(camera);
  for (const { x, y, z } of Object.values(parts)) {
    x.forEach((east, at) => {
      const away = plus([east, y[at], z[at]], camera.target, -1);
      const aside = Math.max(Math.abs(dot(away, up)), (Math.abs(dot(away, right)) * height) / width);
      camera.distance = Math.max(camera.distance, (1.04 * aside) / LENS - dot(away, ahead));
    });
  }
  return camera;
}

/** Takes the camera, with its target in the scene and its eye above the ground. */
function moveCamera(wanted) {
  const { low, high, cell } = solid.data;
  const target = wanted.target.map((value, k) => clamp(value, low[k], high[k]));
  target[2] = groundAt(target);
  const distance = clamp(wanted.distance, 3 * cell, 12 * sceneSpan());
  const camera = { ...wanted, target, distance, tilt: clamp(wanted.tilt, TILTS.least, TILTS.most) };
  const isClear = ({ eye }) => eye[2] > groundAt(eye) + cell / 2;
  while (camera.tilt < TILTS.most && !isClear(viewpoint(camera))) {
    camera.tilt = Math.min(camera.tilt + 0.02, TILTS.most);
  }
  solid.camera = camera;
  drawCamera();
}

function plotlyCamera() {
  const { low, high } = solid.data;
  const [eye, center] = [viewpoint(solid.camera).eye, solid.camera.target].map((place) => {
    const [x, y, z] = place.map((value, k) => ((value - (low[k] + high[k]) / 2) * SCENE_WIDTH) / sceneSpan());
    return { x, y, z };
  });
  return { eye, center, up: { x: 0, y: 0, z: 1 } };
}

/** The names, each where the camera sees its place, and an arrow to the north. */
function sceneMarks() {
  const [{ ahead, up, right, eye }, [width, height]] = [viewpoint(solid.camera), mapSize()];
  const taken = [];
  const names = solid.data.names.flatMap(({ text, place }) => {
    const away = plus(place, eye, -1);
    const pixels = height / 2 / LENS / dot(away, ahead);
    const [x, foot] = [width / 2 + pixels * dot(away, right), height / 2 - pixels * dot(away, up)];
    const isFree = (y) =>
      taken.every((other) => Math.abs(other.y - y) > 12 || Math.abs(other.x - x) > other.reach + 3.4 * text.length);
    const y = [foot - 18, foot - 32, foot + 24].find((y) => y > 12 && isFree(y));
    if (pixels < 0 || y === undefined) return [];
    taken.push({ x, y, reach: 3.4 * text.length });
    return [svgPath("scale", `M${x},${foot}V${y < foot ? y + 3 : y - 11}`), svgLabel([x, y], text, "middle")];
  });
  const { bearing } = solid.camera;
  const arrow = svgElement("path", { class: "north", d: "M0,-9l6,19l-6,-5l-6,5z" });
  arrow.setAttribute("transform", `translate(36 36) rotate(${(-180 * bearing) / Math.PI})`);
  const letter = svgLabel([36 - 17 * Math.sin(bearing), 40 - 17 * Math.cos(bearing)], "N", "middle");
  return [...names, svgElement("circle", { class: "dial", cx: 36, cy: 36, r: 26 }), arrow, letter];
}

const drawCamera = oncePerFrame(() => {
  if (!solid.camera) return;
  Plotly.relayout(byId("scene"), { "scene.camera": plotlyCamera() });
  byId("scene-marks").replaceChildren(...sceneMarks());
});

function resizeScene() {
  const [width, height] = mapSize();
  if (!solid.camera) return;
  Plotly.relayout(byId("scene"), { width, height });
  moveCamera(solid.isWhole ? wholeView() : solid.camera);
}

function fitScene() {
  solid.isWhole = true;
  if (solid.data) moveCamera(wholeView());
}

function drawScene(data) {
  const meshes = Object.entries(data.parts).filter(([, part]) => part.x.length);
  const traces = meshes.map(([kind, { x, y, z, triangles: [i, j, k], light }]) => ({
    type: "mesh3d",
    ...{ x, y, z, i, j, k },
    intensity: light,
    cmin: 0,
    cmax: 1,
    colorscale: SCENE_COLOURS[kind].map((colour, at) => [at, colour]),
    showscale: false,
    name: titleOf(kind),
    showlegend: kind !== "ground",
    // Plotly would put the name in a box of its own, in white.
    hovertemplate: `${titleOf(kind)}, %{z:.2f} ${UNIT.length}<extra></extra>`,
    lighting: { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 },
  }));
  solid.data = data;
  if (solid.camera && !solid.isWhole) moveCamera(solid.camera);
  else fitScene();
  // To one scale on all three axes, so that the slopes are true.
  const [x, y, z] = data.low.map((low, k) => ((data.high[k] - low) * SCENE_WIDTH) / sceneSpan());
  const [xaxis, yaxis, zaxis] = data.low.map((low, k) => ({
    visible: false,
    showspikes: false,
    range: [low, data.high[k]],
  }));
  const scene = {
    xaxis,
    yaxis,
    zaxis,
    aspectmode: "manual",
    aspectratio: { x, y, z },
    dragmode: false,
    camera: plotlyCamera(),
  };
  const [width, height] = mapSize();
  const legend = {
    orientation: "h",
    x: 1,
    xanchor: "right",
    y: 0,
    yanchor: "bottom",
    itemclick: false,
    itemdoubleclick: false,
  };
  const frame = { width, height, margin: { l: 0, r: 0, t: 0, b: 0, autoexpand: false } };
  draw(byId("scene"), traces, { ...frame, scene, legend }, { scrollZoom: false });
  const part = data.is_whole ? "" : "The network is too large, so this is the part in view on the plan. ";
  byId("scene-hint").textContent = `${part}Drag to turn, with Shift to pan; scroll to zoom.`;
}

function watchScene() {
  const move = (changes) => {
    solid.isWhole = false;
    moveCamera({ ...solid.camera, ...changes });
  };
  const pan = (dx, dy, { shiftKey }) => {
    if (!solid.camera) return;
    const { target, distance, bearing, tilt } = solid.camera;
    if (!shiftKey) return move({ bearing: bearing + TURN_A_PIXEL * dx, tilt: tilt + TURN_A_PIXEL * dy });
    const step = (2 * LENS * distance) / mapSize()[1];
    const onward = [Math.sin(bearing), Math.cos(bearing), 0];
    move({ target: plus(plus(target, viewpoint(solid.camera).right, -step * dx), onward, step * dy) });
  };
  const zoom = (place, factor) => {
    if (!solid.camera) return;
    const { target, distance } = solid.camera;
    const aim = groundSeen(solid.camera, place) ?? target;
    move({ target: plus(aim, plus(target, aim, -1), 1 / factor), distance: distance / factor });
  };
  byId("scene").addEventListener("pointerdown", (event) => event.target.closest(".modebar") && event.stopPropagation());
  watchPointer(byId("solid-view"), { hover() {}, click() {}, twice: fitScene, pan, zoom });
}
