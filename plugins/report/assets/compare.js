// The profiles of a comparison, laid over one another.

function drawComparison(width) {
  const position = byId("road-choice").selectedIndex;
  const { station, ground, lines } = DATA.roads[position];
  const traces = [
    line(station, ground, { color: COLOUR.ground, width: 1 }, { name: "Ground" }),
    line(
      station,
      station.map(() => 0),
      { color: COLOUR.ground, width: 1 },
      { yaxis: "y2" },
    ),
  ];
  lines.forEach((profile, i) => {
    const style = { color: cycle(DATA.series, i), width: 1.8, dash: cycle(DASHES, i) };
    const offsets = profile.elevation.map((z, point) => z - interpolate(station, ground, profile.station[point]));
    const common = {
      name: plain(DATA.names[i]),
      legendgroup: String(i),
      hoverinfo: "x+y+name",
      hoverlabel: { namelength: -1 },
    };
    traces.push(
      line(profile.station, profile.elevation, style, common),
      line(profile.station, offsets, style, { ...common, yaxis: "y2", showlegend: false }),
    );
  });
  draw(
    byId("chart"),
    traces,
    {
      width,
      height: 600,
      margin: { l: 64, r: 8, t: 24, b: 44 },
      uirevision: position + 1,
      legend: { font: { size: 11 }, tracegroupgap: 0, uirevision: true },
      xaxis: axis(`Station (${UNIT.length})`, { anchor: "y2", showline: true, tickformat: "~f", hoverformat: ".2f" }),
      yaxis: axis(`Elevation (${UNIT.length})`, { domain: [0.38, 1], tickformat: "~f", hoverformat: ".3f" }),
      yaxis2: axis(`Offset from the ground (${UNIT.length})`, { domain: [0, 0.34], hoverformat: ".3f" }),
    },
    { modeBarButtons: [["zoom2d", "pan2d", "autoScale2d", "toImage"]] },
  );
}

keepFitted(drawComparison);
onRoadChoice((position) => {
  byId("road-choice").selectedIndex = position;
  drawComparison(byId("chart").clientWidth);
});
