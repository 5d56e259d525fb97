// The station that is pointed at: its cross-section or its area table, and its figures.

const SECTION_HEIGHT = 230;
const LOWEST_WALL = 0.005;

/** One station of a road as plain data for `crossSection`. Each of `sides` is a pair: left and right. */
function sectionAt(road, index) {
  const { drawing, sides, offset } = road.sections;
  const heights = (values) => values.map((z) => (z === null ? null : z + road.ground[index]));
  const [corners, outline] = unpack(drawing.outline, index);
  const [surface, top] = unpack(drawing.finished, index);
  return {
    across: unpack(drawing.across, index),
    tops: unpack(drawing.tops, index).map(heights),
    corners,
    outline: heights(outline),
    finished: { x: surface, z: heights(top) },
    profile: road.ground[index] + offset[index],
    depth: road.depth[index],
    sides: Object.fromEntries(Object.entries(sides).map(([key, values]) => [key, unpack(values, index)])),
    stretch: drawing.stretch,
  };
}

/** The space between the formation and the finished road, and any walls. */
function worksTraces({ corners, outline, finished, depth, sides }) {
  const formation = finished.x.map((at) => interpolate(corners, outline, at));
  const traces = depth ? [between(finished.x, finished.z, formation, COLOUR.surfacing)] : [];
  // A wall is the last step of the outline, whose end is repeated where other sections have more corners.
  const ends = [0, corners.length - 1];
  ends.forEach((end, side) => {
    if (sides.wall[side] < LOWEST_WALL) return;
    const other = (side ? outline.slice().reverse() : outline).find((z) => z !== outline[end]);
    traces.push(line([corners[end], corners[end]], [outline[end], other], { color: COLOUR.wall, width: 7 }));
  });
  return traces;
}

/** Traces and axes for a plot of this width. Where nothing is `built`, there is only the ground. */
function crossSection(section, width, built) {
  const { across, tops, corners, outline, profile, stretch } = section;
  const reach = Math.min(1.25 * Math.max(-corners[0], last(corners)) + 1, -across[0], last(across));
  const seen = tops[0].filter((_, i) => Math.abs(across[i]) <= reach);
  const range = padded(extent(seen, outline, [profile]), 0.15);
  const floor = across.map(() => range[0] - 4 * reach);
  const traces = tops.map((top, layer) =>
    between(
      across,
      top.map((z) => z ?? floor[0]),
      floor,
      DATA.layers[layer],
    )
  );
  if (built) {
    // Close points, so that the shading changes colour where the outline crosses the ground.
    const even = Array.from({ length: 120 }, (_, i) => corners[0] + (i / 120) * (last(corners) - corners[0]));
    const x = [...corners, ...even].sort((a, b) => a - b);
    const [natural, finished] = [
      x.map((at) => interpolate(across, tops[0], at)),
      x.map((at) => interpolate(corners, outline, at)),
    ];
    const shade = (pick, colour) =>
      between(
        x,
        natural,
        finished.map((z, i) => pick(z, natural[i])),
        colour,
      );
    traces.push(
      shade(Math.min, `${COLOUR.cut}c0`),
      shade(Math.max, COLOUR.fill),
      ...worksTraces(section),
      line(corners, outline, { color: COLOUR.ink, width: 2 }),
    );
  }
  traces.push(
    line(across, tops[0], { color: COLOUR.ground, width: 1.2 }),
    line(
      [0],
      [profile],
      {},
      { mode: "markers", marker: { size: 7, color: "white", line: { color: COLOUR.ink, width: 1.5 } } },
    ),
  );
  // The ranges are set together, so that slopes are true, or stretched by a round factor.
  const aspect = (SECTION_HEIGHT - 44) / (width - 56) / stretch;
  const half = Math.max(reach, (range[1] - range[0]) / 2 / aspect);
  const middle = (range[0] + range[1]) / 2;
  const layout = {
    xaxis: axis(`Left and right of the centreline (${UNIT.length})`, { range: [-half, half] }),
    yaxis: axis(`Elevation (${UNIT.length})`, {
      range: [middle - half * aspect, middle + half * aspect],
      tickformat: "~f",
    }),
  };
  const scale = stretch > 1 ? `heights × ${stretch}` : "to scale";
  return { traces, layout, note: `Looking ahead, ${scale}. The dot is the grade line.` };
}

function areaTable({ table, offset, sampled }, index) {
  const offsets = unpack(table.offset, index);
  const areas = unpack(table.area, index);
  const traces = areas.map((area, i) =>
    i < DATA.materials.length
      ? line(
        offsets,
        area,
        { color: COLOUR.cut, width: 1.6, dash: cycle(DASHES, i) },
        { name: `Cut, ${short(DATA.materials[i], 14)}` },
      )
      : line(offsets, area, { color: "#3f9fdb", width: 2.5 }, { name: "Fill" })
  );
  const layout = {
    xaxis: axis(`Offset from the ground (${UNIT.length})`),
    yaxis: axis(`Area (${UNIT.area})`, { rangemode: "tozero" }),
    legend: { x: 0.5, xanchor: "center", y: 1, font: { size: 10 }, bgcolor: "rgba(255, 255, 255, 0.6)" },
  };
  if (offset) {
    const x = offset[index];
    layout.shapes = [
      { type: "line", x0: x, x1: x, yref: "paper", y0: 0, y1: 1, line: { color: COLOUR.ink, width: 1.5 } },
    ];
  }
  const shown = sampled ? "The mean areas round this station." : "The station's area table.";
  return { traces, layout, note: `${shown}${offset ? " The upright line is the profile's offset." : ""}` };
}

function fillTable(table, rows, headings) {
  const row = (cells, tag) => {
    const tableRow = element("tr");
    tableRow.append(...cells.map((cell) => element(tag, cell)));
    return tableRow;
  };
  table.replaceChildren(
    ...(headings && rows.length ? [row(headings, "th")] : []),
    ...rows.map((cells) => row(cells, "td")),
  );
}

function heightRows(road, index) {
  const { offset, grade } = road.sections;
  const [station, ground] = [road.station[index], road.ground[index]];
  const height = (value) => `${value.toFixed(3)} ${UNIT.length}`;
  const rows = [["Ground", height(ground)]];
  if (offset) {
    rows.push(
      ["Grade line", height(ground + offset[index])],
      ["Offset from the ground", `${signed(offset[index], 3)} ${UNIT.length}`],
      ...(road.depth[index] ? [["Formation", height(ground + offset[index] - road.depth[index])]] : []),
      ["Grade", `${signed(grade[index], 2)}%`],
    );
  } else {
    for (
      const [name, side] of [
        ["Top of the band", road.highest],
        ["Bottom of the band", road.lowest],
      ]
    ) {
      if (side[index] !== null) rows.push([name, height(ground + side[index])]);
    }
  }
  if (road.against) {
    rows.push(["Your profile", height(interpolate(road.against.station, road.against.elevation, station))]);
  }
  return rows;
}

/** @param {Record<string, number[]>} sides */
function sideRows({ edge, reach, crossfall, wall }) {
  const lengths = (name, values) => [`${name} (${UNIT.length})`, ...values.map((value) => figure(value, 2))];
  return [
    lengths("To the edge", edge),
    lengths("To daylight", reach),
    ["Crossfall (%)", ...crossfall.map((rise) => signed(100 * rise, 1))],
    ...(Math.max(...wall) < LOWEST_WALL ? [] : [lengths("Wall", wall)]),
  ];
}

function amountRows({ area, volume, roadside }, index) {
  if (!volume) return [];
  const names = [...DATA.materials.map((name) => `Cut, ${name}`), "Fill"];
  const rows = names.map((name, i) => [name, figure(area[i][index], 2), figure(volume[i][index], 1)]);
  ["From the roadside", "To the roadside"].forEach((name, side) => {
    if (roadside?.[side][index] >= 0.05) rows.push([name, "", figure(roadside[side][index], 1)]);
  });
  return rows;
}

/** A station's volumes are those from the midpoint before it to the one after. */
function stretchNote(road, index) {
  const { station, sections } = road;
  if (!sections.drawing || !(sections.length[index] > 0)) return "";
  const [from, to] = [-1, 1].map((side) => (station[index] + (station[index + side] ?? station[index])) / 2);
  return `The areas are this section's. The volumes are those from ${stationOn(road, from)} to ${stationOn(road, to)}.`;
}

function drawStation(road, index) {
  const { sections, rules } = road;
  const station = road.station[index];
  const label = sections.label?.[index] ?? station;
  const onPlans = Math.abs(label - station) > 0.005 ? ` (${stationText(label)} on the plans)` : "";
  const structure = rules.structures.find((span) => span.start <= station && station <= span.end);
  const counted = sections.length[index] > 0;
  const [section, built] = [sections.drawing && sectionAt(road, index), counted || !structure];
  const width = byId("section").clientWidth;
  const { traces, layout, note } = section ? crossSection(section, width, built) : areaTable(sections, index);
  const remark = counted
    ? ""
    : structure
    ? ` A ${structure.label} has no earthwork.`
    : " This junction's earth counts with another road.";
  const size = {
    width,
    height: SECTION_HEIGHT,
    margin: { l: 52, r: 4, t: 4, b: 40, autoexpand: false },
  };
  draw(byId("section"), traces, { ...layout, ...size }, { staticPlot: true });
  byId("station-title").textContent = `Station ${stationText(station)}${onPlans}`;
  byId("section-note").textContent = note + remark;
  fillTable(byId("heights"), heightRows(road, index));
  fillTable(byId("sides"), section && built ? sideRows(section.sides) : [], ["", "Left", "Right"]);
  fillTable(byId("amounts"), amountRows(sections, index), ["", `Area (${UNIT.area})`, `Volume (${UNIT.volume})`]);
  byId("amounts-note").textContent = stretchNote(road, index);
}
