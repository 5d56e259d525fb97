// The start page: the files of a new project, what was understood of them, and the projects that were opened last.

const KINDS = {
  terrain: { title: "Terrain", hint: "A raster, a point cloud, contours, survey points or LandXML." },
  roads: { title: "Centrelines", hint: "From CAD or GIS. With targets too, they are roads that stand already." },
  targets: { title: "Targets", hint: "Points for Route to join. With neither, you draw in the editor." },
  streams: { title: "Streams", hint: "Each crossing gets a culvert.", each: true },
  zones: { title: "Zones", hint: "The road keeps out of them, or pays a price for their area.", each: true },
};
const LENGTH_UNITS = ["m", "cm", "mm", "ft", "us-ft", "in"];
/** By key: its choices, the unit of its number, or null for text. */
const OF_ANY_FILE = { crs: null, unit: LENGTH_UNITS, layer: null, sheet: null, decimal: [".", ","], encoding: null };
const READING_KEYS = {
  terrain: { height_unit: LENGTH_UNITS, surface: null, height_field: null, classes: null, nodata: "", max_edge: "{l}" },
  roads: { name: null, name_field: null, smooth: "{l}" },
};
const FIGURES = { streams: { price: "", clearance: "{l}" }, zones: { price: "", buffer: "{l}" } };
const STILL_HERE_MS = 20000;

/**
 * @type {Record<string, any>} `wish` is what the user has chosen, and `seen` the server's answer to it. `home` has
 * the folder and the name that were typed. `offered` has, for an input, the candidates for each key that had several.
 */
const start = {
  wish: { inputs: [], preset: "forest", units: null, crs: null, match: false },
  seen: null,
  answers: 0,
  home: {},
  offered: new WeakMap(),
  unfolded: new WeakSet(),
  presets: {},
  busy: "",
  problems: [],
};

const fileName = (path) => last(path.split(/[\\/]/));
const valueText = (value) => (value instanceof Object ? Object.entries(value).map(pairText).join(", ") : String(value));
const pairText = ([key, value]) => (/^\d+$/.test(key) ? value : `${key} = ${value}`);
const homeOf = () => ({ ...start.seen?.home, ...start.home });

/** Has the server read the files, one request at a time, until its answer is to the latest wish. */
async function inspect() {
  start.problems = [];
  if (start.busy) return drawStart();
  for (let asked = null; asked !== JSON.stringify(start.wish);) {
    [asked, start.busy] = [JSON.stringify(start.wish), "Reading the files…"];
    drawStart();
    const hasTerrain = start.wish.inputs.some(({ kind }) => kind === "terrain");
    start.seen = hasTerrain ? await askStart({ do: "inspect", inputs: start.wish }) : null;
  }
  start.busy = "";
  const { choices = [], question, at_fault: at, problems } = start.seen ?? {};
  for (const { input, key, candidates } of [...choices, ...(question ? [{ ...question, input: at }] : [])]) {
    const source = start.wish.inputs[input];
    start.offered.set(source, { ...start.offered.get(source), [key]: candidates });
  }
  if (problems?.length && at in start.wish.inputs) start.unfolded.add(start.wish.inputs[at]);
  drawPreview();
  drawStart();
  drawMap();
}

function setKey(input, key, value) {
  if (value === null || value === "") delete input.keys[key];
  else input.keys[key] = value;
  inspect();
}

/** A column may go by its number, and the classes of a point cloud are a list of numbers. */
function typedValue(key, text) {
  if (key === "classes" && text) return text.split(/[\s,;]+/).map((each) => (/^\d+$/.test(each) ? Number(each) : each));
  return key.startsWith("columns.") && /^\d+$/.test(text) ? Number(text) : text;
}

function keyRow(input, at, key, form) {
  const [value, set] = [input.keys[key] ?? null, (given) => setKey(input, key, given)];
  let box;
  if (form === null) box = textInput(value && valueText(value), (text) => set(typedValue(key, text)));
  else if (typeof form === "string") {
    box = numberInput(value, form, (given, problem) => (problem ? (box.reportValidity(), drawCreate()) : set(given)));
  } else {
    const [texts, usual] = [
      form.map(valueText),
      start.seen?.choices?.find((each) => each.input === at && each.key === key),
    ];
    const choose = (text) => set(text === null ? null : form[texts.indexOf(text)]);
    box = choiceInput(texts, value === null ? null : valueText(value), choose, usual ? valueText(usual.value) : null);
  }
  if (key === "price") box.placeholder = input.kind === "zones" ? "by area; if empty, keep out" : "of each culvert";
  box.dataset.key = `${at} ${key}`;
  return fieldRow(
    titleOf(key.replace("columns.", "column ")).replace("Crs", "CRS"),
    typeof form === "string" && form,
    box,
  );
}

function inputPart(input, at) {
  const part = element("div", "", `input${start.seen?.at_fault === at && !start.busy ? " at-fault" : ""}`);
  const [names, heading] = [input.files.map(fileName), element("div", "", "field")];
  const name = element("span", names.length > 3 ? `${names[0]}, and ${names.length - 1} more` : names.join(", "));
  name.title = input.files.slice(0, 20).join("\n");
  heading.append(name, button("Remove", () => (start.wish.inputs.splice(at, 1), inspect())));
  const first = { ...FIGURES[input.kind], ...start.offered.get(input) };
  const columns = [...(input.kind === "terrain" ? "xyz" : "xy")].map((key) => [`columns.${key}`, null]);
  const rest = Object.entries({ ...OF_ANY_FILE, ...READING_KEYS[input.kind], ...Object.fromEntries(columns) });
  const more = Object.assign(element("details"), { open: start.unfolded.has(input) });
  const rows = (entries) => entries.map(([key, form]) => keyRow(input, at, key, form));
  more.append(element("summary", "How to read it"), ...rows(rest.filter(([key]) => !(key in first))));
  more.firstChild.addEventListener("click", () => start.unfolded[more.open ? "delete" : "add"](input));
  part.append(heading, ...rows(Object.entries(first)), more);
  return part;
}

function kindPart([kind, { title, hint, each = false }]) {
  const take = (files) => {
    const others = start.wish.inputs.filter((input) => each || input.kind !== kind);
    const added = (each ? files.map((file) => [file]) : [files]).map((files) => ({ kind, files, keys: {} }));
    start.wish.inputs = [...others, ...added];
    inspect();
  };
  const folderLabel = kind === "terrain" ? "Take every tile in this folder" : "";
  const [part, heading] = [element("div", "", "kind"), element("h3", title)];
  heading.append(button(each ? "Add…" : "Choose…", () => chooseFiles(title, take, { several: true, folderLabel })));
  const chosen = start.wish.inputs.flatMap((input, at) => (input.kind === kind ? inputPart(input, at) : []));
  part.append(heading, ...(chosen.length ? chosen : [element("p", hint, "hint")]));
  part.id = kind;
  return part;
}

function optionRows() {
  const set = (key) => (value) => ((start.wish[key] = value || null), inspect());
  const presets = element("select");
  presets.append(...Object.entries(start.presets).map(([name, label]) => new Option(label, name)));
  presets.value = start.wish.preset;
  presets.addEventListener("change", () => set("preset")(presets.value));
  const crs = Object.assign(textInput(start.wish.crs, set("crs")), { placeholder: "that of the files" });
  return [
    fieldRow("Preset", "", presets),
    fieldRow("Units", "", choiceInput(["metric", "us"], start.wish.units, set("units"), "those of the files")),
    fieldRow("Coordinate system", "", crs),
    fieldRow("Match the design profile", "", checkbox(false, (on) => ((start.wish.match = on), inspect()))),
  ];
}

function homeRows() {
  const { name, folder } = homeOf();
  const set = (key) => (text) => (start.home[key] = text);
  const take = ([path]) => (set("folder")(path), refill(byId("home"), homeRows()));
  const browse = () =>
    chooseFiles("The project's folder", take, { wanted: () => false, folderLabel: "Take this folder" });
  return [
    fieldRow("Name", "", textInput(name, set("name"))),
    fieldRow("Folder", "", button("Browse…", browse), textInput(folder, set("folder"))),
  ];
}

function startMessages() {
  if (start.busy) return [notice("news", [start.busy])];
  const { problems = [], question, at_fault: at } = start.seen ?? {};
  const all = [...start.problems, ...problems];
  const answer = (value) =>
    button(valueText(value), () => setKey(start.wish.inputs[at], question.key, value), "remedy");
  return [
    ...(all.length ? [notice("flags", all)] : []),
    ...(question ? [notice("question", [question.sentence, "Which is it?"], ...question.candidates.map(answer))] : []),
  ];
}

function drawCreate() {
  byId("create").disabled = Boolean(start.busy || !start.seen?.is_ready || document.querySelector("#left :invalid"));
}

function drawStart() {
  document.body.classList.toggle("reading", Boolean(start.busy));
  const files = start.wish.inputs.map(({ files }) => files);
  fillOnce(byId("inputs"), [files, start.answers], () => Object.entries(KINDS).map(kindPart));
  fillOnce(byId("home"), start.seen?.home ?? null, homeRows);
  fillOnce(byId("messages"), [start.busy, start.problems, start.answers], startMessages);
  drawCreate();
}

function targetTrace(targets) {
  return {
    name: "Target",
    x: targets.map(({ x }) => x),
    y: targets.map(({ y }) => y),
    text: targets.map(({ name }) => short(name)),
    hoverinfo: "text",
    mode: targets.length > MOST_PLAN_LABELS ? "markers" : "markers+text",
    textposition: "top center",
    textfont: { weight: 600, shadow: HALO },
    marker: { symbol: "diamond", size: 12, color: COLOUR.flag, line: { color: COLOUR.ink, width: 1 } },
  };
}

function drawMap() {
  const shown = start.seen?.map;
  byId("blank").hidden = Boolean(shown);
  if (!shown) return Plotly.purge(byId("plan"));
  const { traces, layout } = planFigure(shown.plan, byId("plan").clientWidth, byId("plan").clientHeight);
  if (shown.box) {
    const [west, south, east, north] = shown.box;
    [layout.xaxis.range, layout.yaxis.range] = [[west, east], [south, north]];
  }
  const all = [...traces, ...(shown.targets.length ? [targetTrace(shown.targets)] : [])];
  draw(byId("plan"), all, { ...layout, dragmode: "pan" }, { scrollZoom: true, displayModeBar: false });
}

function drawPreview() {
  const { map: shown, notes = [] } = start.seen ?? {};
  start.answers += 1;
  Object.assign(UNIT, shown?.legend.units);
  const list = element("ul");
  list.append(...notes.map((note) => element("li", note)));
  const facts = shown?.facts.map(([label, value]) => `${label}: ${value}.`).join(" ");
  byId("understood").replaceChildren(element("h3", "What was understood"), element("p", facts ?? ""), list);
  byId("understood").hidden = !shown;
}

async function goTo(request, words) {
  if (start.busy) return;
  Object.assign(start, { busy: words, problems: [] });
  drawStart();
  const { page, problems = [] } = await askStart(request);
  Object.assign(start, { busy: "", problems });
  if (page) location.assign(page);
  else drawStart();
}

const openProject = (path) => goTo({ do: "open", path }, `Opening ${fileName(path)}…`);

function recentRow({ name, path }) {
  const row = Object.assign(button("", () => openProject(path), "entry"), { title: path });
  row.append(element("span", name), element("span", path.split(/[\\/]/).slice(-2).join(" › "), "hint"));
  return row;
}

askStart({ do: "begin" }).then(({ recent = [], places = {}, presets = {}, problems = [] }) => {
  Object.assign(start, { presets, problems });
  chooser.places = places;
  byId("recent").replaceChildren(...recent.map(recentRow));
  const [preset, ...options] = optionRows();
  byId("options").replaceChildren(...options);
  byId("finish").prepend(preset);
  const wanted = (name) => name.toLowerCase().endsWith(".toml");
  byId("browse").onclick = () => chooseFiles("Open a project", ([path]) => openProject(path), { wanted });
  byId("create").onclick = () => goTo({ do: "create", inputs: start.wish, ...homeOf() }, "Writing the project…");
  new ResizeObserver(drawMap).observe(byId("plan"));
  // An editor that was started from the desktop ends once no page asks it anything.
  setInterval(() => askStart({ do: "begin" }), STILL_HERE_MS);
  drawStart();
});
