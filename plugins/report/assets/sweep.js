// Cost against one varied key, with a line for each combination of the others.

const MOST_LINES = 35;
const SYMBOLS = ["circle", "square", "diamond", "triangle-up", "cross", "triangle-down"];

/** Each scenario's position along every axis. The last axis varies fastest. */
const SCENARIOS = DATA.axes.reduce(
  (rows, { labels }) => rows.flatMap((row) => labels.map((_, i) => [...row, i])),
  [[]],
);

function drawSweep(width) {
  const chosen = byId("axis-choice").selectedIndex;
  const { title, labels, values } = DATA.axes[chosen];
  const groups = new Map();
  SCENARIOS.forEach((at, scenario) => {
    const name = DATA.axes
      .map((varied, i) => varied.labels[at[i]])
      .filter((_, i) => i !== chosen)
      .join(", ");
    const text = DATA.axes.map((varied, i) => plain(`${varied.key} = ${varied.labels[at[i]]}`)).join("<br>");
    const point = {
      x: values ? values[at[chosen]] : at[chosen],
      y: DATA.cost[scenario],
      text,
      status: plain(DATA.status[scenario]),
    };
    if (!groups.has(name)) groups.set(name, []);
    groups.get(name).push(point);
  });
  const drawn = [...groups].slice(0, MOST_LINES);
  /** @type {Record<string, any>[]} */
  const traces = drawn.map(([name, points], i) => {
    points.sort((a, b) => a.x - b.x);
    return {
      name: short(name, 60),
      x: points.map((point) => point.x),
      y: points.map((point) => point.y),
      hovertext: points.map((point) => `${point.text}<br><b>${figure(point.y, 2)}</b>, ${point.status}`),
      hoverinfo: "text",
      mode: values ? "lines+markers" : "markers",
      line: { color: cycle(DATA.series, i), width: 2, dash: cycle(DASHES, i) },
      marker: { color: cycle(DATA.series, i), size: values ? 8 : 12, symbol: cycle(SYMBOLS, i) },
      showlegend: groups.size > 1,
    };
  });
  const failed = drawn.flatMap(([, points]) => points.filter((point) => point.y === null));
  const others = DATA.axes.filter((_, i) => i !== chosen).map((varied) => plain(varied.title));
  const choices = values ? {} : {
    tickvals: labels.map((_, i) => i),
    ticktext: labels.map((label) => short(label, 30)),
    range: [-0.5, labels.length - 0.5],
  };
  const layout = {
    width,
    height: 460,
    margin: { l: 84, r: 16, t: 24, b: 48 },
    legend: { title: { text: others.join(",<br>"), font: { size: 11 } }, font: { size: 11 } },
    xaxis: axis(plain(title), { showline: true, anchor: failed.length ? "y2" : "y", ...choices }),
    yaxis: axis("True cost (in the prices' currency)", { tickformat: ",~f", domain: [failed.length ? 0.1 : 0, 1] }),
  };
  if (failed.length) {
    layout.yaxis2 = axis("", {
      domain: [0, 0.07],
      range: [-1, 1],
      tickvals: [0],
      ticktext: ["No cost"],
      fixedrange: true,
    });
    traces.push({
      x: failed.map((point) => point.x),
      y: failed.map(() => 0),
      yaxis: "y2",
      hovertext: failed.map((point) => `${point.text}<br>${point.status}`),
      hoverinfo: "text",
      mode: "markers",
      marker: { symbol: "x", size: 10, color: COLOUR.flag },
      showlegend: false,
    });
  }
  byId("facts").textContent = groups.size > MOST_LINES
    ? `The first ${MOST_LINES} of ${groups.size} lines. The table has all.`
    : "";
  draw(byId("chart"), traces, layout);
}

byId("axis-choice").selectedIndex = Math.max(
  DATA.axes.findIndex((varied) => varied.values?.length > 1),
  0,
);
byId("axis-choice").addEventListener("change", () => drawSweep(byId("chart").clientWidth));
keepFitted(drawSweep);
