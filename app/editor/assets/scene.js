// The finished road in its terrain, for the part of the plan that is in view.

// From shadow to light.
const SCENE_COLOURS = {
  ground: ["#55653f", "#e6eed0"],
  formation: ["#3d454d", "#7d8791"],
  cut: ["#9c3d06", "#f2a368"],
  fill: ["#2f7fb5", "#b5e0fa"],
};

let openings = 0;

const followScene = follower(
  "scene",
  () => !byId("scene").hidden && viewsAreCurrent() && { answer: now.views.answer, openings, query: boxOf(map.view) },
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
  openings += 1;
  byId("scene").hidden = !shown;
  byId("solid").ariaPressed = String(shown);
  followScene();
}

function fitScene() {
  const [width, height] = mapSize();
  if (byId("scene").layout && !byId("scene").hidden) Plotly.relayout(byId("scene"), { width, height });
}

function drawScene({ parts }) {
  const meshes = Object.entries(parts).filter(([, part]) => part.x.length);
  const traces = meshes.map(([kind, { x, y, z, triangles, light }]) => ({
    type: "mesh3d",
    x,
    y,
    z,
    i: triangles[0],
    j: triangles[1],
    k: triangles[2],
    intensity: light,
    cmin: 0,
    cmax: 1,
    colorscale: SCENE_COLOURS[kind].map((colour, at) => [at, colour]),
    showscale: false,
    name: kind[0].toUpperCase() + kind.slice(1),
    showlegend: kind !== "ground",
    hovertemplate: `%{z:.2f} ${UNIT.length}`,
    lighting: { ambient: 1, diffuse: 0, specular: 0, fresnel: 0 },
  }));
  const [x, y, z] = ["x", "y", "z"].map((key) => {
    const [low, high] = extent(...traces.map((trace) => trace[key]));
    return high - low || 1;
  });
  // To one scale on all three axes, so that the slopes are true.
  const unit = 2.6 / Math.max(x, y);
  const bare = { visible: false, showspikes: false };
  const scene = {
    xaxis: bare,
    yaxis: bare,
    zaxis: bare,
    aspectmode: "manual",
    aspectratio: { x: x * unit, y: y * unit, z: z * unit },
    camera: { eye: x > y ? { x: 0, y: -1.2, z: 1.1 } : { x: 1.2, y: 0, z: 1.1 } },
  };
  const [width, height] = mapSize();
  const frame = { width, height, margin: { l: 0, r: 0, t: 0, b: 0 }, uirevision: "kept" };
  const legend = { orientation: "h", x: 0, y: 0, yanchor: "bottom", itemclick: false, itemdoubleclick: false };
  draw(byId("scene"), traces, { ...frame, scene, legend }, { modeBarButtons: [["resetCameraLastSave3d", "toImage"]] });
}
