// A road's sheet: its panels, stacked on one station axis.

const MARGIN = { l: 112, r: 14, b: 40 };

const wholeRoad = (road) => [road.station[0], last(road.station)];

/** Junctions and pits: a line through every panel, named at the top. */
function landmarkParts(view) {
  const marks = view.road.landmarks.filter((mark) => mark.station >= view.range[0] && mark.station <= view.range[1]);
  const style = { color: COLOUR.band, width: 1, dash: "2px,3px" };
  const shapes = marks.map(({ station }) => ({
    type: "line",
    x0: station,
    x1: station,
    yref: "paper",
    y0: 0,
    y1: 1,
    line: style,
  }));
  const names = marks.map((mark) => {
    const text = { junction: "", borrow: "▲ ", waste: "▼ " }[mark.kind] + short(mark.label, 18);
    return { at: mark.station, text, width: 6.2 * text.length + 4, hovertext: wrapped(mark.text) };
  });
  const top = fitting(view, names);
  const second = fitting(
    view,
    names.filter((name) => !top.includes(name)),
  );
  const annotations = [top, second].flatMap((row, down) =>
    row.map((name) => ({
      ...beside(view, name),
      hovertext: name.hovertext,
      yref: "paper",
      y: 1,
      yanchor: "top",
      yshift: -15 * down,
      font: { size: 11 },
      bgcolor: "white",
    }))
  );
  return { shapes, annotations };
}

/** Structures, and the stretches of rules that clash or are broken, over the profile. */
function spanParts(view, [bottom, top]) {
  const { structures, flags } = view.road.rules;
  const parts = { shapes: [], annotations: [] };
  const add = (spans, colour, opacity) => {
    const seen = spans.filter((span) => span.end >= view.range[0] && span.start <= view.range[1]);
    const outlines = [];
    const names = seen.map((span) => {
      const [start, end] = [Math.max(span.start, view.range[0]), Math.min(span.end, view.range[1])];
      outlines.push(`M${start},${bottom}L${end},${bottom}L${end},${top}L${start},${top}Z`);
      const text = plain(span.label);
      return {
        at: (start + end) / 2,
        text,
        width: 5.8 * text.length + 10,
        hovertext: wrapped(span.text ?? "") || undefined,
      };
    });
    // One shape for them all, since a given profile may break a rule in thousands of places.
    const style = { fillcolor: colour + opacity, fillrule: "nonzero", line: { color: `${colour}80`, width: 1 } };
    if (seen.length) parts.shapes.push({ type: "path", path: outlines.join(""), yref: "paper", ...style });
    let waiting = names;
    for (let row = 0; row < (seen.length > 30 ? 1 : 5); row += 1) {
      const placed = fitting(view, waiting);
      waiting = waiting.filter((name) => !placed.includes(name));
      parts.annotations.push(
        ...placed.map((name) => ({
          ...beside(view, name),
          hovertext: name.hovertext,
          yref: "paper",
          y: bottom,
          yanchor: "bottom",
          yshift: 16 + 19 * row,
          bgcolor: colour,
          borderpad: 2,
          font: { size: 11, color: "white" },
        })),
      );
    }
  };
  add(structures, COLOUR.structure, "28");
  add(flags, COLOUR.flag, "18");
  return parts;
}

/** Where a legend does not fit on one row, Plotly sets it in columns as wide as its widest entry. */
function legendRows(traces, width) {
  const entries = traces.filter((trace) => trace.name).map((trace) => 46 + 5.5 * trace.name.length);
  if (entries.reduce((sum, entry) => sum + entry, 0) < width) return 1;
  return Math.ceil(entries.length / Math.max(Math.floor(width / Math.max(...entries)), 1));
}

/** A stretch of a road in the panels that `makers` give: traces, layout, and the plot's top and height in pixels. */
function roadSheet(road, range, width, makers) {
  const inner = width - MARGIN.l - MARGIN.r;
  const view = { road, range, width: inner, scale: inner / (range[1] - range[0]) };
  const panels = makers.map((make) => make(view)).filter(Boolean);
  const gaps = panels.map((panel, i) => (i ? (panel.gap ?? 10) : 0));
  const height = panels.reduce((sum, panel, i) => sum + panel.height + gaps[i], 0);
  const top = 30 + 20 * legendRows(panels[0].traces, inner);
  const legend = {
    orientation: "h",
    x: 0,
    yanchor: "bottom",
    font: { size: 11 },
    bgcolor: "rgba(0,0,0,0)",
    itemdoubleclick: false,
  };
  const stations = { range: [...range], tickformat: "~f", showline: true, ticks: "outside", ticklen: 3 };
  const [minallowed, maxallowed] = wholeRoad(road);
  const layout = {
    width,
    height: height + top + MARGIN.b,
    margin: { ...MARGIN, t: top, autoexpand: false },
    showlegend: true,
    legend: { ...legend, y: 1 + 20 / height, traceorder: "normal" },
    xaxis: axis(`Station (${UNIT.length})`, { ...stations, anchor: "free", position: 0, minallowed, maxallowed }),
    // The stations again above the profile, since the foot of the sheet may be off the screen.
    xaxis2: axis("", {
      ...stations,
      tickmode: "auto",
      overlaying: "x",
      matches: "x",
      side: "top",
      anchor: "y",
      showgrid: false,
    }),
    shapes: [],
    annotations: [],
  };
  const traces = [line([], [], {}, { xaxis: "x2" })];
  let used = 0;
  panels.forEach((panel, i) => {
    const id = i ? i + 1 : "";
    used += gaps[i] + panel.height;
    const domain = [Math.max(1 - used / height, 0), Math.min(1 - (used - panel.height) / height, 1)];
    layout[`yaxis${id}`] = { ...panel.axis, domain, fixedrange: true, anchor: "x" };
    if (panel.legend) layout[panel.legend] = { ...legend, y: domain[1], bgcolor: "white" };
    traces.push(...panel.traces.map((trace) => ({ ...trace, yaxis: `y${id}` })));
    for (const key of ["shapes", "annotations"]) {
      layout[key].push(...(panel[key] ?? []).map((item) => ({ yref: `y${id}`, ...item })));
    }
  });
  for (const parts of [landmarkParts(view), spanParts(view, layout.yaxis.domain)]) {
    layout.shapes.push(...parts.shapes);
    layout.annotations.push(...parts.annotations);
  }
  layout.annotations.forEach((annotation) => (annotation.showarrow = false));
  return { traces, layout, top, height };
}

function drawRoad(target, road, range, width, config) {
  const makers = road.line ? [profilePanel, curvePanel, gradePanel, depthPanel, massPanel, haulPanel] : [profilePanel];
  const { traces, layout, top, height } = roadSheet(road, range, width, makers);
  draw(target, traces, layout, config);
  return { top, height };
}
