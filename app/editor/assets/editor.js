// Putting the page together: the buttons, the keys, and what is drawn when the server answers.

const roadQuery = (roads) => ({ road: Math.max(roads.indexOf(now.road), 0) });
const awaitingHandles = [];

/** Resolves once the page has the design as its last edit left it. */
const handlesArrived = () => new Promise((resolve) => awaitingHandles.push(resolve));
const releaseAwaiting = () => awaitingHandles.splice(0).forEach((resolve) => resolve());

const followHandles = follower(
  "handles",
  () => !now.sending && { revision: now.status.revision, reloads: now.reloads, query: roadQuery(now.status.roads) },
  (handles) => {
    Object.assign(now, { handles, revision: handles.revision });
    laying.moved = sheet.dragged = null;
    releaseAwaiting();
    if (!now.views) return;
    drawHandles();
    if (!map.view) begin();
  },
  (problems) => (showRefusal(problems), releaseAwaiting()),
);

const followViews = follower(
  "views",
  () => {
    const { answer, pinned } = now.status;
    return { answer, pinned, fleeting: Boolean(bestSoFar()), query: roadQuery(roadsShown()) };
  },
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

function drawHistory() {
  const { name, file, undo, redo } = now.status;
  const saved = now.status.saved && !now.sending;
  const unapplied = drafts.length && !drafting.waiting ? ", without what is not applied yet" : "";
  document.title = `${saved ? "" : "• "}${name} · Gradeline`;
  byId("saved").textContent = saved ? `${file} is saved${unapplied}` : `${file} has unsaved edits`;
  const [points, undone] = [laying.points, laying.undone].map((list) => list.length && "Place a point");
  for (const [id, label] of Object.entries(laying.tool === "road" ? { undo: points, redo: undone } : { undo, redo })) {
    Object.assign(byId(id), { disabled: !label, title: label ? `${titleOf(id)}: ${label}` : "" });
  }
}

function refresh() {
  if (!now.status) return;
  if (now.lost) releaseAwaiting();
  const [{ name, pinned, job }, roads] = [now.status, roadsShown()];
  if (!roads.includes(now.road)) Object.assign(now, { road: roads[0] ?? null, selected: null });
  const hasCost = (currentFigures()?.cost[0] ?? null) !== null;
  document.body.classList.toggle("stale", !currentFigures());
  document.body.classList.toggle("behind", !viewsAreCurrent() && !(bestSoFar() && now.views?.is_best));
  document.body.classList.toggle("watching", Boolean(bestSoFar()));
  byId("name").textContent = name;
  drawHistory();
  for (const id of ["solve", "tidy", "align", "holding", "pricing", "profiles"]) {
    byId(id).disabled = !now.status.roads.length || job?.is_search;
  }
  byId("route").disabled = job?.is_search;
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
async function openRoad(road, stretch = null, station = null) {
  // What was typed for the road that is open goes to that road.
  if (drafting.waiting) await drafting.done;
  if (road !== now.road) {
    Object.assign(now, { road, selected: null });
    sheet.range = null;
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

function watchButtons() {
  const acts = {
    undo: () => step(-1),
    redo: () => step(1),
    stop: () => ask("command", {}, { do: "stop" }).catch(() => null),
    pin: () => command({ do: now.status.pinned ? "unpin" : "pin" }),
    save,
    export: askToExport,
    solve: optimise,
    tidy: askToTidy,
    align: askToAlign,
    route: askToRoute,
    profiles: askForProfile,
    projects: () => location.assign(`/?${new URLSearchParams({ token: TOKEN })}`),
    holding() {
      if (now.status.by_hand) showDialog("Hold and optimise", REPLACES_PROFILE, [], { "Replace my profile": optimise });
      else sheet.pricing = false;
    },
    pricing: () => (sheet.pricing = true),
    whole: () => showStretch(null),
    fit: () => (sceneIsShown() ? fitScene() : fitMap()),
    solid: () => showScene(!sceneIsShown()),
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
  byId("road-choice").addEventListener("change", (event) => openRoad(roadsShown()[event.target.selectedIndex]));
}

/** Undo is -1, and redo is 1. While a road is being drawn they act on its points, and on nothing else. */
function step(by) {
  if (laying.tool === "road") stepDrawing(by);
  else inTurn(() => command({ do: by < 0 ? "undo" : "redo" }));
}

function pressKey(event) {
  const [key, held] = [event.key?.toLowerCase(), event.ctrlKey || event.metaKey];
  if (byId("dialog").open) return held && key === "s" && event.preventDefault();
  if (held && key === "s") save();
  else if (held && (key === "y" || key === "z") && !isBeingTyped(event.target)) {
    step(key === "y" || event.shiftKey ? 1 : -1);
  } else if (event.target.matches("input, select")) return;
  else if (key === "escape") {
    abandonGesture();
    chooseTool("select");
    select(null);
    showRefusal([]);
  } else if (key === "enter" && laying.points.length) finishRoad();
  else if (key !== "delete" && key !== "backspace") return;
  else if (laying.tool === "road") stepDrawing(-1);
  else if (!event.repeat) removeSelected();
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
  new ResizeObserver(() => (mapMoved(), drawSheet(), resizeScene())).observe(byId("map"));
}

/** Once there is something to draw. */
function begin() {
  fitMap();
  drawSheet();
  watchMap();
  watchSheet();
  watchButtons();
  watchSize();
  watchScene();
  watchPresses();
  addEventListener("keydown", pressKey);
  // The server has every edit, but neither of these.
  addEventListener("beforeunload", (event) => (drafts.length || laying.points.length) && event.preventDefault());
  setInterval(drawClock, 250);
  byId("projects").hidden = location.pathname === "/";
  chooseTool("select");
  refresh();
}

ask("forms").then(({ form, exports }) => {
  Object.assign(forms, { root: form, exports });
  watchServer();
});
