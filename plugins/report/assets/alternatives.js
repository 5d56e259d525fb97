// The alternatives of `route`: their plans on one map, and how much of each is steep.

function groundTraces() {
  if (!DATA.relief) return [];
  const { x, y, light, height } = DATA.relief;
  const common = { x, y, showscale: false, hoverinfo: "skip" };
  const colorscale = DATA.shades.map((shade, i) => [i / (DATA.shades.length - 1), shade]);
  return [
    { ...common, type: "heatmap", z: unpack(light), zmin: 0, zmax: 1, zsmooth: "best", colorscale },
    {
      ...common,
      type: "contour",
      z: unpack(height),
      showlegend: false,
      ncontours: 25,
      contours: { coloring: "none", showlabels: true, labelfont: { size: 9, color: COLOUR.muted } },
      line: { color: COLOUR.band, width: 0.5 },
    },
  ];
}

function drawAlternatives(width) {
  const traces = groundTraces();
  for (
    const [name, points, style] of [
      ["Zones", DATA.zones, { color: COLOUR.flag, width: 1, dash: "dash" }],
      ["Streams", DATA.streams, { color: COLOUR.stream, width: 1, dash: "dot" }],
      ["Built", DATA.built, { color: COLOUR.structure, width: 4 }],
    ]
  ) {
    if (points[0].length) traces.push(line(...points, style, { name }));
  }
  DATA.plans.forEach((plan, i) => {
    const style = { color: cycle(DATA.series, i), width: i ? 2 : 3 };
    const common = { name: DATA.names[i], legendgroup: String(i), hoverinfo: "name" };
    const { grade, length } = DATA.grades[i];
    traces.push(
      line(...plan, style, common),
      line(length, grade, style, { ...common, xaxis: "x2", yaxis: "y2", showlegend: false, hoverinfo: "x+y" }),
    );
  });
  traces.push({
    x: DATA.targets.map((target) => target.x),
    y: DATA.targets.map((target) => target.y),
    text: DATA.targets.map((target) => short(target.name)),
    mode: "markers+text",
    textposition: "top center",
    marker: { color: COLOUR.level, size: 9, line: { color: COLOUR.ink, width: 2 } },
    hoverinfo: "text",
    showlegend: false,
  });
  draw(
    byId("chart"),
    traces,
    {
      width,
      height: 620,
      margin: { l: 72, r: 8, t: 32, b: 44 },
      uirevision: true,
      legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom", tracegroupgap: 0 },
      xaxis: axis("Easting", { domain: [0, 0.68], tickformat: "d", showgrid: false }),
      yaxis: axis("Northing", { scaleanchor: "x", tickformat: "d", showgrid: false }),
      xaxis2: axis(`Length at least this steep (${UNIT.length})`, {
        domain: [0.75, 1],
        anchor: "y2",
        hoverformat: ",.0f",
      }),
      yaxis2: axis("Grade, up or down (%)", { anchor: "x2", rangemode: "tozero", hoverformat: ".1f" }),
    },
    { modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]] },
  );
}

keepFitted(drawAlternatives);
