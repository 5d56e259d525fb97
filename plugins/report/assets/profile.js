// The upper panels of a road's sheet. Each takes the view (road, range, pixels per unit of station) and
// returns its height, its axis, and the traces, shapes and annotations to draw on it.

const CONTROL_SYMBOLS = { at: "diamond", above: "triangle-up", below: "triangle-down", grade: "x" };
const BAND_STYLE = { color: COLOUR.band, width: 1, dash: "dash" };

/** The values whose stations are in view, with one more on each side. */
function inView({ range }, stations, values) {
  return values.slice(Math.max(search(stations, range[0]) - 1, 0), search(stations, range[1]) + 1);
}

/** Of items with a station `at` and a `width` in pixels, those in view that fit side by side, earlier ones first. */
function fitting({ range, scale }, items) {
  const kept = [];
  for (const item of items.filter(({ at }) => at >= range[0] && at <= range[1])) {
    const clear = (other) => Math.abs(other.at - item.at) * scale >= (other.width + item.width) / 2;
    if (kept.every(clear)) kept.push(item);
  }
  return kept;
}

/** A label at its station, kept inside the sheet. */
function beside({ range, scale }, { at, text, width }) {
  const [before, after] = [(at - range[0]) * scale, (range[1] - at) * scale];
  return { x: at, text, xshift: Math.max(width / 2 - before, 0) - Math.max(width / 2 - after, 0) };
}

/** A row of the labels that fit, each moved clear of the sheet's edges. */
function labels(view, wanted, y) {
  const inset = (item) => ({ ...item, at: item.at + beside(view, item).xshift / view.scale });
  const items = fitting(view, wanted.filter(({ at }) => at >= view.range[0] && at <= view.range[1]).map(inset));
  const text = items.map((item) => item.text);
  const common = { mode: "text", textfont: { size: 10 }, hoverinfo: "skip", showlegend: false, cliponaxis: false };
  return { x: items.map((item) => item.at), y: items.map(() => y), text, ...common };
}

function layerTraces({ station, ground, layer_top: tops }, floor) {
  const bottom = station.map(() => floor);
  if (!tops) return [between(station, ground, bottom, DATA.bare)];
  return tops.flatMap((top, layer) => {
    const heights = top.map((height) => Math.max(height ?? floor, floor));
    return between(station, heights, bottom, DATA.layers[layer], {
      name: short(DATA.materials[layer]),
      legendrank: 1100,
    });
  });
}

function controlTraces({ controls }) {
  if (!controls.length) return [];
  const symbol = controls.map((control) => CONTROL_SYMBOLS[control.kind]);
  return [
    {
      name: "Control",
      x: controls.map((control) => control.station),
      y: controls.map((control) => control.elevation),
      hovertext: controls.map((control) => wrapped(control.text)),
      hoverinfo: "text",
      mode: "markers",
      marker: { symbol, size: 12, color: COLOUR.control, line: { color: "white", width: 1 } },
      cliponaxis: false,
    },
  ];
}

function profileRange(view) {
  const { station, ground, lowest, highest, rules } = view.road;
  const lines = [view.road.line, view.road.against, view.road.existing].filter(Boolean);
  const near = (control) => control.station >= view.range[0] && control.station <= view.range[1];
  const heights = [
    inView(view, station, ground),
    rules.controls.filter(near).map((control) => control.elevation),
    ...lines.map((drawn) => inView(view, drawn.station, drawn.elevation)),
  ];
  // The band would flatten a profile, and is what matters only where there is none.
  if (view.road.line) heights.push(inView(view, view.road.line.station, view.road.earthwork));
  else heights.push(...[lowest, highest].map((side) => inView(view, station, above(ground, side))));
  const [low, high] = padded(extent(...heights), 0.08, UNIT.length === "m" ? 4 : 12);
  return [low - 0.04 * (high - low), high + 0.04 * (high - low)];
}

const above = (ground, offsets) => offsets.map((offset, i) => (offset === null ? null : ground[i] + offset));

function profilePanel(view, height = view.road.line ? 330 : 440, range = profileRange(view)) {
  const { station, ground, lowest, highest, rules, line: design, earthwork, curves, against, existing } = view.road;
  const traces = layerTraces(view.road, range[0]);
  if (design) {
    const shade = (pick, name, colour) =>
      between(
        design.station,
        design.ground,
        earthwork.map((z, i) => pick(z, design.ground[i])),
        colour,
        { name, legendrank: 3 },
      );
    if (view.road.depth.some(Boolean)) {
      const formation = design.elevation.map((z, i) => z - interpolate(station, view.road.depth, design.station[i]));
      traces.push(
        between(design.station, design.elevation, formation, COLOUR.surfacing, { name: "Surfacing", legendrank: 4 }),
      );
    }
    traces.push(shade(Math.min, "Cut", COLOUR.cut), shade(Math.max, "Fill", COLOUR.fill));
  }
  const band = [...above(ground, lowest), null, ...above(ground, highest)];
  traces.push(
    line([...station, null, ...station], band, BAND_STYLE, { name: "Band" }),
    line(station, ground, { color: COLOUR.ground, width: 1.2 }, { name: "Ground", legendrank: 2 }),
  );
  if (existing) {
    traces.push(
      line(
        existing.station,
        existing.elevation,
        { color: COLOUR.muted, width: 1.5, dash: "dot" },
        { name: "Existing road" },
      ),
    );
  }
  if (against) {
    traces.push(
      line(
        against.station,
        against.elevation,
        { color: COLOUR.against, width: 2, dash: "6px,3px" },
        { name: "Your profile", legendrank: 1 },
      ),
    );
  }
  if (design) {
    traces.push(
      line(design.station, design.elevation, { color: COLOUR.ink, width: 2 }, { name: "Grade line", legendrank: 0 }),
    );
    if (inView(view, curves.station, curves.station).length < view.width / 8) traces.push(pviTrace(view.road));
  }
  const slopes = rules.flags.filter((flag) => flag.slope);
  if (slopes.length) {
    const [x, y] = [
      slopes.flatMap((flag) => [flag.start, flag.end, null]),
      slopes.flatMap((flag) => [...flag.slope, null]),
    ];
    traces.push(line(x, y, { color: COLOUR.flag, width: 2.5 }, { name: "Steepest grade allowed" }));
  }
  traces.push(...controlTraces(rules));
  const exaggeration = height / (range[1] - range[0]) / view.scale;
  const note = {
    text: `Heights × ${figure(exaggeration, exaggeration < 10 ? 1 : 0)}`,
    font: { size: 10, color: COLOUR.muted },
  };
  const annotations = [{ ...note, xref: "paper", x: 1, xanchor: "right", y: range[0], yanchor: "bottom" }];
  return { height, axis: axis(`Elevation (${UNIT.length})`, { range, tickformat: "~f" }), traces, annotations };
}

function pviTrace(road) {
  const { curves } = road;
  const hovertext = curves.station.map((station, i) => {
    const grades = [curves.grade[i - 1], curves.grade[i]].filter((grade) => grade !== undefined);
    const length = `${figure(curves.end[i] - curves.start[i], 1)} ${UNIT.length}`;
    return [
      `PVI at ${stationOn(road, station)}, elevation ${curves.elevation[i].toFixed(3)} ${UNIT.length}`,
      grades.map((grade) => `${signed(grade, 2)}%`).join(" to "),
      ...(curves.kind[i] ? [`${length} ${curves.kind[i]}, K ${figure(curves.k[i], 1)}`] : []),
    ].join("<br>");
  });
  return line(
    curves.station,
    curves.elevation,
    { color: COLOUR.ink, width: 0.5, dash: "dot" },
    {
      name: "PVI",
      mode: "lines+markers",
      marker: { size: 5, color: "white", line: { color: COLOUR.ink, width: 1 } },
      hovertext,
      hoverinfo: "text",
    },
  );
}

/** Two rows, as on a plan sheet: the grade from PVI to PVI, and each curve's K. The steepest and sharpest go first. */
function curvePanel(view) {
  const { station, start, end, grade, k, kind } = view.road.curves;
  const grades = grade
    .map((value, i) => ({ at: (station[i] + station[i + 1]) / 2, text: signed(value, 1), width: 29, value }))
    .sort((a, b) => Math.abs(b.value) - Math.abs(a.value));
  const bends = station.map((_, i) => i).filter((i) => kind[i]);
  const ks = bends
    .sort((a, b) => k[a] - k[b])
    .map((i) => ({ at: station[i], text: k[i] > 999 ? "&gt;999" : figure(k[i], k[i] < 10 ? 1 : 0), width: 26 }));
  const traces = [];
  if (inView(view, station, station).length < view.width / 8) {
    traces.push(
      line(
        station.flatMap((at) => [at, at, null]),
        station.flatMap(() => [1.9, 2.2, null]),
        { color: COLOUR.band, width: 1 },
      ),
    );
    // Each curve is an arch for a crest and a bowl for a sag.
    const steps = [0, 0.1, 0.25, 0.5, 0.75, 0.9, 1];
    const x = bends.flatMap((i) => [...steps.map((t) => start[i] + t * (end[i] - start[i])), null]);
    const y = bends.flatMap((i) => [...steps.map((t) => 1.4 + (kind[i] === "crest" ? 1.5 : -1.5) * t * (1 - t)), null]);
    traces.push(line(x, y, { color: COLOUR.muted, width: 1 }));
  }
  traces.push(labels(view, grades, 2.55), labels(view, ks, 0.5));
  const rows = { tickvals: [2.55, 1.5, 0.5], ticktext: ["Grade (%)", "Crest, sag", `K (${UNIT.length}/%)`] };
  return { height: 52, gap: 2, axis: axis("", { range: [0, 3], showgrid: false, ...rows }), traces };
}

/** A low panel's axis about zero, with a round figure on each side. */
function narrowAxis(title, reach) {
  const power = 10 ** Math.floor(Math.log10(0.9 * reach));
  const tick = power * Math.floor((0.9 * reach) / power);
  return axis(title, {
    range: [-reach, reach],
    tickvals: [-tick, 0, tick],
    tickformat: "~f",
    zeroline: true,
    zerolinecolor: "#b9c1c9",
  });
}

function gradePanel(view) {
  const { line: design, against, rules } = view.road;
  const limits = rules.grade_limits;
  const steepest = extent(inView(view, design.station, design.grade).map(Math.abs))[1];
  const reach = 1.2 * Math.max(steepest, 1, ...limits.map((limit) => Math.min(Math.abs(limit[2]), 4 * steepest)));
  const traces = [
    line(
      limits.flatMap(([start, end]) => [start, end, null]),
      limits.flatMap(([, , limit]) => [limit, limit, null]),
      BAND_STYLE,
    ),
    ...(against ? [line(against.station, against.grade, { color: COLOUR.against, width: 1.2, dash: "6px,3px" })] : []),
    line(design.station, design.grade, { color: COLOUR.ink, width: 1.4 }),
  ];
  return { height: 62, axis: narrowAxis("Grade (%)", reach), traces };
}

/** Cut and fill on a level base, where they show however far the road climbs. */
function depthPanel(view) {
  const { station, line: design, earthwork, against } = view.road;
  const [lowest, highest] = [view.road.lowest, view.road.highest].map((side) =>
    above(
      view.road.depth.map((z) => -z),
      side,
    )
  );
  const depth = earthwork.map((z, i) => z - design.ground[i]);
  const deepest = Math.max(extent(inView(view, design.station, depth).map(Math.abs))[1], 0.2);
  const widest = extent(...[lowest, highest].map((side) => inView(view, station, side).map(Math.abs)))[1];
  const reach = 1.15 * (widest > deepest && widest < 1.8 * deepest ? widest : deepest);
  const zero = depth.map(() => 0);
  const traces = [
    between(
      design.station,
      zero,
      depth.map((z) => Math.min(z, 0)),
      COLOUR.cut,
    ),
    between(
      design.station,
      zero,
      depth.map((z) => Math.max(z, 0)),
      COLOUR.fill,
    ),
    line([...station, null, ...station], [...lowest, null, ...highest], BAND_STYLE),
    line(design.station, depth, { color: COLOUR.ink, width: 1 }),
  ];
  if (against) {
    const offsets = against.elevation.map(
      (z, i) => z - against.ground[i] - interpolate(station, view.road.depth, against.station[i]),
    );
    traces.push(line(against.station, offsets, { color: COLOUR.against, width: 1.2, dash: "6px,3px" }));
  }
  return { height: 72, axis: narrowAxis(`Cut, fill (${UNIT.length})`, reach), traces };
}
