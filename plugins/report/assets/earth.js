// The lower panels of a road's sheet: the mass-haul diagram, and the hauls.

const HAUL_ROW_HEIGHT = 25;
const SPECK = 0.5;

function massPanel(view) {
  const { station, surplus, hauled } = view.road.mass;
  const range = padded(extent([0], ...[surplus, hauled ?? []].map((values) => inView(view, station, values))), 0.08, 2);
  const legend = "legend2";
  const traces = [
    line(
      station,
      surplus,
      { color: COLOUR.muted, width: 1.3, dash: "dot" },
      { name: "This road's usable cut less its fill", legend },
    ),
  ];
  if (hauled) {
    const area = { fill: "tozeroy", fillcolor: COLOUR.mass_area };
    const name = "As hauled, with junctions, pits and roadside (above 0: ahead; below: back)";
    traces.unshift(line(station, hauled, { color: COLOUR.mass, width: 1.8 }, { name, legend, ...area }));
  }
  const style = { range, tickformat: ",~f", nticks: 6, zeroline: true, zerolinecolor: COLOUR.band };
  return {
    height: 120,
    gap: view.width < 680 ? 50 : 30,
    legend,
    axis: axis(`Mass haul (${UNIT.volume})`, style),
    traces,
  };
}

/** What comes onto the road, and leaves it, at each junction and pit. */
function exchangeLabels(view) {
  const exchanges = view.road.landmarks
    .filter((mark) => mark.gives >= SPECK || mark.takes >= SPECK)
    .sort((a, b) => b.gives + b.takes - a.gives - a.takes)
    .map((mark) => {
      const parts = [
        [mark.gives, "in"],
        [mark.takes, "out"],
      ].filter(([volume]) => volume >= SPECK);
      const text = `${short(mark.label, 14)}: ${parts.map(([volume, way]) => `${figure(volume)} ${way}`).join(", ")}`;
      return { at: mark.station, text, width: 5.8 * text.length + 8 };
    });
  return fitting(view, exchanges).map((item) => ({
    ...beside(view, item),
    y: -0.5,
    yanchor: "bottom",
    font: { size: 10, weight: 600 },
    bgcolor: "white",
  }));
}

function arrowTraces(view, set, row, largest) {
  const name = `${DATA.hauls[set.haul]}, ${DATA.materials[set.material]}`;
  const color = cycle(DATA.series, set.haul);
  const runs = set.volume.map((volume, i) => ({ volume, start: set.start[i], end: set.end[i] }));
  const weight = (run) => (run.volume > largest / 3 ? 5 : run.volume > largest / 20 ? 2.5 : 1);
  const level = (run) => row + (run.end > run.start ? 0.14 : 0.28);
  const head = (run) => Math.min(5 + 1.2 * weight(run), Math.max(Math.abs(run.end - run.start) * view.scale, 3));
  const neck = (run) => run.end - (Math.sign(run.end - run.start) * 0.8 * head(run)) / view.scale;
  const bars = [1, 2.5, 5].map((width) => {
    const alike = runs.filter((run) => weight(run) === width);
    return line(
      alike.flatMap((run) => [run.start, neck(run), null]),
      alike.flatMap((run) => [level(run), level(run), null]),
      { color, width },
    );
  });
  const heads = {
    x: runs.map((run) => run.end),
    y: runs.map(level),
    mode: "markers",
    marker: {
      color,
      opacity: 1,
      line: { width: 0 },
      size: runs.map(head),
      symbol: runs.map((run) => (run.end > run.start ? "arrow-right" : "arrow-left")),
    },
    hovertext: runs.map(
      ({ volume, start, end }) =>
        `${wrapped(name)}<br>up to ${figure(volume)} ${UNIT.volume}, from ${stationText(start)} to ${stationText(end)}`,
    ),
    hoverinfo: "text",
    showlegend: false,
  };
  const volumes = runs
    .slice()
    .sort((a, b) => b.volume - a.volume)
    .flatMap(({ volume, start, end }) => {
      const [from, to] = [Math.max(Math.min(start, end), view.range[0]), Math.min(Math.max(start, end), view.range[1])];
      return from < to ? { at: (from + to) / 2, text: figure(volume), width: 6 * figure(volume).length + 6 } : [];
    });
  return { name, traces: [...bars, heads, labels(view, volumes, row - 0.2)] };
}

function roadsideTraces({ road }, volumes, row, name) {
  const most = extent(volumes)[1];
  const used = volumes.map((_, i) => i).filter((i) => volumes[i] >= SPECK / 10);
  const x = used.flatMap((i) => [road.station[i], road.station[i], null]);
  const y = used.flatMap((i) => [row + 0.4, row + 0.34 - (0.7 * volumes[i]) / most, null]);
  return { name, traces: [line(x, y, { color: COLOUR.band, width: 2.5 })] };
}

/** A row for each haul class and material, with an arrow for each stretch along which it moves one way. */
function haulPanel(view) {
  const { arrows, sections } = view.road;
  const largest = extent(...arrows.map((set) => set.volume))[1];
  const rows = arrows.map((set, row) => arrowTraces(view, set, row, largest));
  ["from roadside", "to roadside"].forEach((name, side) => {
    const volumes = sections.roadside?.[side] ?? [];
    const total = volumes.reduce((sum, volume) => sum + volume, 0);
    if (total >= SPECK) rows.push(roadsideTraces(view, volumes, rows.length, `${figure(total)} ${name}`));
  });
  if (!rows.length) return null;
  const ticks = { tickvals: rows.map((_, row) => row), ticktext: rows.map((row) => short(row.name, 21)) };
  const shapes = rows.map((_, row) => ({
    type: "line",
    xref: "paper",
    x0: 0,
    x1: 1,
    y0: row - 0.5,
    y1: row - 0.5,
    layer: "below",
    line: { color: COLOUR.grid, width: 1 },
  }));
  const heading = { text: `Hauls (bank ${UNIT.volume})`, font: { size: 11, color: COLOUR.muted } };
  return {
    height: HAUL_ROW_HEIGHT * rows.length,
    gap: 26,
    axis: axis("", { range: [rows.length - 0.5, -0.5], showgrid: false, ...ticks }),
    traces: rows.flatMap((row) => row.traces),
    annotations: [
      { ...heading, xref: "paper", x: 0, xanchor: "right", y: -0.5, yanchor: "bottom" },
      ...exchangeLabels(view),
    ],
    shapes,
  };
}
