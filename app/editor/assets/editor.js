// Putting the page together: the buttons, their dialogs, the keys, and what is drawn when the server answers.

const roadQuery = () => ({ road: Math.max(now.status.roads.indexOf(now.road), 0) });

const followHandles = follower(
  "handles",
  () => !now.sending && { revision: now.status.revision, reloads: now.reloads, query: roadQuery() },
  (handles) => {
    if (handles.revision !== now.revision) forms.draft = null;
    Object.assign(now, { handles, revision: handles.revision });
    laying.moved = sheet.dragged = null;
    if (!now.views) return;
    drawHandles();
    if (!map.view) begin();
  },
);

const followViews = follower(
  "views",
  () => ({ answer: now.status.answer, pinned: now.status.pinned, query: roadQuery() }),
  (views) => {
    const kindOf = ({ plan }) => (plan.schematic ? "schematic" : plan.tracks.length ? "roads" : "bare");
    const relaid = now.views && kindOf(now.views) !== kindOf(views);
    document.body.classList.toggle("bare", kindOf(views) === "bare");
    now.views = views;
    Object.assign(DATA, views.legend);
    Object.assign(UNIT, views.legend.units);
    if (!now.handles) return;
    if (!map.view) begin();
    else if (relaid) fitMap();
    else drawMapPlan();
    drawSheet();
    drawHandles();
    refresh();
  },
);

function drawHandles() {
  byId("tidy").ariaPressed = String(now.handles.document.solve?.tidy !== undefined);
  drawForms();
  drawMessages();
  drawMapHandles();
  drawSheetHandles();
}

function refresh() {
  if (!now.status) return;
  const { roads, name, file, saved, undo, redo, pinned } = now.status;
  if (!roads.includes(now.road)) Object.assign(now, { road: roads[0] ?? null, selected: null });
  const hasCost = (currentFigures()?.cost[0] ?? null) !== null;
  document.body.classList.toggle("stale", !currentFigures());
  document.body.classList.toggle("behind", !viewsAreCurrent());
  document.title = `${saved ? "" : "• "}${name} · Gradeline`;
  byId("name").textContent = name;
  byId("saved").textContent = saved && !now.sending ? `${file} is saved` : `${file} has unsaved edits`;
  for (const [id, label] of Object.entries({ undo, redo })) {
    Object.assign(byId(id), { disabled: !label, title: label ? `${titleOf(id)}: ${label}` : "" });
  }
  for (const id of ["solve", "tidy", "align", "holding", "pricing"]) byId(id).disabled = !roads.length;
  Object.assign(byId("pin"), { textContent: pinned ? "Unpin" : "Pin", disabled: !pinned && !hasCost });
  byId("export").disabled = !hasCost;
  byId("holding").ariaPressed = String(!isPricing());
  byId("pricing").ariaPressed = String(isPricing());
  fillOnce(byId("road-choice"), roads, () => roads.map((road) => new Option(road)));
  byId("road-choice").selectedIndex = roads.indexOf(now.road);
  drawCost();
  drawMessages();
  followHandles();
  followViews();
  followScene();
  if (map.view) drawMapHandles();
}

/** `stretch` is one to zoom to, and `station` one for the cursor. */
function openRoad(road, stretch = null, station = null) {
  if (road !== now.road) {
    Object.assign(now, { road, selected: null });
    forms.draft = sheet.range = null;
  }
  if (stretch) sheet.range = padded(stretch, 0.3, 200);
  sheet.station = station ?? (stretch && (stretch[0] + stretch[1]) / 2);
  drawSheet();
  refresh();
}

function optimise() {
  sheet.pricing = false;
  return command({ do: "solve" });
}

function showDialog(title, words, rows, action, act) {
  const [dialog, buttons] = [byId("dialog"), element("div", "", "choice")];
  const go = () => {
    if (![...dialog.querySelectorAll("input")].every((input) => input.reportValidity())) return;
    dialog.close();
    act();
  };
  buttons.append(button("Cancel", () => dialog.close()), button(action, go, "main"));
  dialog.replaceChildren(element("h2", title), element("p", words), ...rows, buttons);
  dialog.showModal();
}

/** Asks for some keys of the project, and sets those that were changed. `usual` is for a key that has no value yet. */
function askForKeys(title, words, usual, more, act) {
  const keys = Object.entries(usual).map(([key, value]) => {
    const path = key.split(".");
    const stated = valueAt(now.handles.document, path) ?? null;
    return { path, stated, input: numberInput(stated ?? value, () => {}) };
  });
  const rows = keys.map(({ path, input }) => fieldRow(titleOf(last(path)), fieldAt(path).unit, input));
  showDialog(title, words, [...rows, ...more], title, async () => {
    const given = keys.map(({ path, input }) => [path, input.value ? input.valueAsNumber : null]);
    const changes = given.filter(([, value], i) => value !== keys[i].stated);
    if (!changes.length || !(await setKeys(...changes)).length) act();
  });
}

function askToSearch(kind, words, usual) {
  const seconds = Object.assign(numberInput(null, () => {}), { min: 1, max: 86400, placeholder: "as usual" });
  const start = () => command({ do: kind, seconds: seconds.valueAsNumber || null });
  askForKeys(titleOf(kind), words, usual, [fieldRow("Time limit", "s", seconds)], start);
}

function askToExport() {
  const chosen = new Set();
  const rows = Object.entries(forms.exports).map(([name, summary]) => {
    const row = element("label", "", "field");
    row.append(
      element("span", summary ? `${name}: ${summary}` : name),
      checkbox(false, (on) => chosen[on ? "add" : "delete"](name)),
    );
    return row;
  });
  const words = "The report and the tables go in a folder beside the project file, with any of these.";
  showDialog("Export", words, rows, "Export", async () => {
    byId("export").textContent = "Exporting…";
    await command({ do: "export", names: [...chosen] });
    byId("export").textContent = "Export…";
  });
}

function save() {
  // What is being typed belongs to what is saved.
  /** @type {HTMLElement} */ (document.activeElement)?.blur();
  command({ do: "save" });
}

function watchButtons() {
  const thirty = UNIT.length === "m" ? 30 : 100;
  const acts = {
    undo: () => command({ do: "undo" }),
    redo: () => command({ do: "redo" }),
    stop: () => ask("command", {}, { do: "stop" }).catch(() => null),
    pin: () => command({ do: now.status.pinned ? "unpin" : "pin" }),
    save,
    export: askToExport,
    solve: optimise,
    tidy() {
      const words = "How many percent more may a profile with fewer curves cost? Empty the box to stop tidying.";
      askForKeys("Tidy", words, { "solve.tidy": 1 }, [], () => now.status.by_hand && optimise());
    },
    align() {
      const words = "Moves the roads, no farther to either side than the corridor, to the cheapest plan that it finds.";
      askToSearch("align", words, { "design.corridor": thirty, "design.min_radius": thirty });
    },
    route() {
      const words = "Lays new roads that join the targets to each other, or to the roads that there are.";
      askToSearch("route", words, { "design.max_grade": 10, "design.min_radius": thirty });
    },
    holding() {
      sheet.pricing = false;
      if (now.status.by_hand) optimise();
    },
    pricing: () => (sheet.pricing = true),
    whole: () => showStretch(null),
    fit: () => (showScene(false), fitMap()),
    solid: () => showScene(byId("scene").hidden),
    large() {
      const before = mapSize();
      byId("large").ariaPressed = String(document.body.classList.toggle("large"));
      const middle = mapSize().map((size) => size / 2);
      zoomMap(middle, mapSize()[1] / before[1]);
    },
    key() {
      byId("key").ariaPressed = String(map.keyed = !map.keyed);
      drawMapPlan();
    },
  };
  for (const [id, act] of Object.entries(acts)) byId(id).addEventListener("click", act);
  for (const id of ["holding", "pricing"]) byId(id).addEventListener("click", () => (refresh(), drawHandles()));
  byId("road-choice").addEventListener("change", (event) => openRoad(now.status.roads[event.target.selectedIndex]));
}

function pressKey(event) {
  const [key, held] = [event.key?.toLowerCase(), event.ctrlKey || event.metaKey];
  if (held && key === "s") save();
  else if (event.target.matches("input, select") || byId("dialog").open) return;
  else if (held && (key === "y" || key === "z")) command({ do: key === "y" || event.shiftKey ? "redo" : "undo" });
  else if (key === "escape") {
    abandonGesture();
    chooseTool("select");
    select(null);
    showRefusal([]);
  } else if (key === "enter" && laying.points.length) finishRoad();
  else if (key !== "delete" && key !== "backspace") return;
  else if (laying.points.pop()) drawMapHandles();
  else removeSelected();
  event.preventDefault();
}

function watchSize() {
  const divider = byId("divider");
  divider.addEventListener("pointerdown", (event) => divider.setPointerCapture(event.pointerId));
  divider.addEventListener("pointermove", (event) => {
    if (!divider.hasPointerCapture(event.pointerId)) return;
    const { top, height } = byId("views").getBoundingClientRect();
    byId("views").style.setProperty("--upper", `${clamp((100 * (event.clientY - top)) / height, 15, 72)}%`);
  });
  new ResizeObserver(() => (mapMoved(), drawSheet(), fitScene())).observe(byId("map"));
}

/** Once there is something to draw. */
function begin() {
  fitMap();
  drawSheet();
  watchMap();
  watchSheet();
  watchButtons();
  watchSize();
  addEventListener("keydown", pressKey);
  chooseTool("select");
  refresh();
}

ask("forms").then(({ form, exports }) => {
  Object.assign(forms, { root: form, exports });
  watchServer();
});
