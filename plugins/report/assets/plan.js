// The network from above.

const MOST_PLAN_LABELS = 40;
const PINS = {
  junction: { name: "Junction", symbol: "circle", size: 8, color: "white" },
  borrow: { name: "Borrow pit", symbol: "triangle-up", size: 14, color: COLOUR.borrow },
  waste: { name: "Waste pit", symbol: "triangle-down", size: 14, color: COLOUR.ink },
};
const HALO = "1px 1px 1px white, -1px -1px 1px white, 1px -1px 1px white, -1px 1px 1px white";

/** @returns {Record<string, any>[]} */
function reliefTraces({ x, y, height, light }) {
  const common = { x, y, showscale: false, showlegend: false, hoverinfo: "skip" };
  const colorscale = DATA.shades.map((colour, i) => [i / (DATA.shades.length - 1), colour]);
  const shade = { ...common, type: "heatmap", z: unpack(light), zmin: 0, zmax: 1, zsmooth: "fast", colorscale };
  const z = unpack(height);
  // Plotly fills every gap before it draws contours, which is slow for a terrain that is only a strip.
  if (z.flat().filter((value) => value === null).length > 0.4 * x.length * y.length) return [shade];
  const contours = { coloring: "none", showlabels: true, labelfont: { size: 9, color: "#7d7460" } };
  const style = { color: "rgba(107, 86, 54, 0.3)", width: 0.6 };
  return [shade, { ...common, type: "contour", z, ncontours: 14, contours, line: style }];
}

/** Zones, streams, the footprint, walls or culverts. A label that comes again is listed once. */
function shapeTraces(shapes) {
  return shapes.map(({ label, x, y, colour, width, fill }, position) => {
    const showlegend = shapes.findIndex((shape) => shape.label === label) === position;
    const area = fill ? { fill: "toself", fillcolor: fill } : {};
    return line(x, y, { color: colour, width }, { name: short(label, 32), showlegend, legendrank: 1001, ...area });
  });
}

function pinTraces(pins, labelled) {
  return Object.entries(PINS).flatMap(([kind, { name, size, ...marker }]) => {
    const alike = pins.filter((pin) => pin.kind === kind);
    if (!alike.length) return [];
    return {
      name,
      x: alike.map((pin) => pin.x),
      y: alike.map((pin) => pin.y),
      customdata: alike.map((pin) => [pin.road]),
      text: alike.map((pin) => short(pin.label)),
      hovertext: alike.map((pin) => wrapped(pin.text)),
      hoverinfo: "text",
      mode: labelled(kind, alike.length) ? "markers+text" : "markers",
      textposition: kind === "junction" ? "top left" : "bottom center",
      textfont: { size: 10, color: COLOUR.ink, shadow: HALO },
      marker: {
        ...marker,
        size: alike.length > MOST_PLAN_LABELS ? size / 2 : size,
        line: { color: COLOUR.ink, width: 1.2 },
      },
    };
  });
}

/** A road's name stands past its end in a schematic, and otherwise beside its middle. */
function roadLabels(tracks, schematic) {
  const places = tracks.map(({ x, y }) => {
    if (schematic) return { x: last(x), y: last(y), position: "middle right" };
    const at = Math.max(x.length >> 1, 1);
    const [east, north] = [x[at] - x[at - 1], y[at] - y[at - 1]];
    const slope = Math.abs(north / east);
    const position = slope < 0.2
      ? "top center"
      : slope > 3
      ? "middle right"
      : east * north > 0
      ? "top left"
      : "top right";
    return { x: x[at], y: y[at], position };
  });
  return {
    x: places.map((place) => place.x),
    y: places.map((place) => place.y),
    text: tracks.map((track) => short(track.name)),
    textposition: places.map((place) => place.position),
    textfont: { size: schematic && tracks.length > 16 ? 10 : 12, weight: 600, shadow: HALO },
    mode: "markers+text",
    marker: { size: 10, opacity: 0 },
    cliponaxis: !schematic,
    hoverinfo: "skip",
    showlegend: false,
  };
}

function planAxes({ schematic, tracks, unit }) {
  const [x, y] = ["x", "y"].map((key) => extent(...tracks.map((track) => track[key])));
  if (schematic) {
    const range = [x[0] - 0.02 * x[1], 1.08 * x[1]];
    return {
      xaxis: axis(`Length along the roads (${UNIT.length})`, { range, showline: true, tickformat: "~f" }),
      yaxis: { visible: false, range: [y[0] - 1, y[1] + 1] },
    };
  }
  const margin = 0.04 * Math.max(x[1] - x[0], y[1] - y[0]);
  const common = { showgrid: false, showline: true, mirror: true, ticks: "outside", ticklen: 3, tickformat: "~f" };
  return {
    xaxis: axis(`Easting (${unit})`, { ...common, range: [x[0] - margin, x[1] + margin] }),
    yaxis: axis(`Northing (${unit})`, { ...common, range: [y[0] - margin, y[1] + margin], scaleanchor: "x" }),
  };
}

/** The traces and layout of a `PlanView` of plan.py, and the position of the trace that marks the open road. */
function planFigure(plan, width, height) {
  const { schematic, tracks, strokes, shapes, pins, ties, relief } = plan;
  const crowded = tracks.length > MOST_PLAN_LABELS;
  const scale = schematic ? Math.min(Math.max(height / tracks.length / 16, 0.3), 1.4) : crowded ? 0.6 : 1;
  const joined = (values) => tracks.flatMap((track, position) => [...values(track, position), null]);
  const traces = relief ? reliefTraces(relief) : [];
  const highlight = traces.push(line([], [], { color: "rgba(240, 200, 40, 0.55)", width: 9 + 9 * scale })) - 1;
  traces.push(
    ...shapeTraces(shapes.filter((shape) => !shape.on_top)),
    line(...ties, { color: COLOUR.muted, width: 1 }),
    line(
      joined((track) => track.x),
      joined((track) => track.y),
      { color: COLOUR.ink, width: 5.5 * scale },
      {
        customdata: joined((track, position) => track.station.map((at) => [position, at])),
        hovertext: joined((track) => track.station.map((at) => `${short(track.name, 60)}, station ${at.toFixed(0)}`)),
        hoverinfo: "text",
      },
    ),
    ...strokes
      .filter(({ width }) => width > 5)
      .map(({ x, y, width }) => line(x, y, { color: COLOUR.ink, width: (width + 1.5) * scale })),
    ...strokes.map(({ x, y, colour, width }) => line(x, y, { color: colour, width: width * scale })),
    // The legend gets marks of its own, since a white line would not show there.
    ...strokes.map(({ label, colour, width }) => ({
      name: label,
      x: [null],
      y: [null],
      mode: "markers",
      marker: { symbol: "square", size: 4 + width, color: colour, line: { color: COLOUR.ink, width: 1 } },
    })),
    ...shapeTraces(shapes.filter((shape) => shape.on_top)),
    ...pinTraces(pins, (kind, count) => count <= MOST_PLAN_LABELS && !(schematic && kind === "junction" && count > 15)),
    ...(crowded ? [] : [roadLabels(tracks, schematic)]),
  );
  const legend = {
    orientation: "h",
    x: 0,
    y: 1,
    yanchor: "bottom",
    font: { size: 11 },
    bgcolor: "rgba(0,0,0,0)",
    itemclick: false,
    itemdoubleclick: false,
  };
  const margin = { l: schematic ? 8 : 76, r: schematic ? 60 : 8, t: 30, b: 40 };
  const frame = { width, height, margin, legend, showlegend: true, plot_bgcolor: schematic ? "white" : "#f7f8f5" };
  return { traces, layout: { ...planAxes(plan), ...frame, hoverdistance: 30 }, highlight };
}

function drawPlan(target, plan, width, height, config) {
  const { traces, layout, highlight } = planFigure(plan, width, height);
  draw(target, traces, layout, config);
  return highlight;
}
