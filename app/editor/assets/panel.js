// The side of the page: the cost and its change, what is wrong, and the thing that is selected.

const WORKING = { solve: "solving", price: "pricing", align: "aligning", route: "routing" };

function showRefusal(problems) {
  const close = button("Close", () => showRefusal([]));
  byId("refusal").replaceChildren(...problems.map((problem) => element("p", problem)), close);
  byId("refusal").hidden = !problems.length;
}

function changeCell(tag, pair, coloured) {
  const [value, before] = pair;
  const change = value === null || before === null ? 0 : Math.round(value - before);
  return element(tag, change ? signed(change, 0) : "", `r ${coloured ? (change > 0 ? "up" : "down") : ""}`);
}

function itemRows({ costs, volumes }) {
  const row = ([label, ...pair], unit, first) => {
    const cells = element("tr", "", first ? "divide" : "");
    cells.append(element("td", label + unit), element("td", figure(pair[0]), "r"), changeCell("td", pair, !unit));
    return cells;
  };
  return [...costs.map((item) => row(item, "")), ...volumes.map((item, i) => row(item, ` (${UNIT.volume})`, !i))];
}

function statusWord(figures, job) {
  if (now.lost) return "no server";
  if (job || !figures) return WORKING[job?.name ?? "solve"];
  return figures.problems.length ? "failed" : figures.status;
}

function drawCost() {
  const { job, pinned } = now.status;
  const [settled, figures] = [currentFigures(), currentFigures() ?? bestSoFar()];
  const [cost, before] = figures?.cost ?? [(!now.sending && !now.lost && job?.cost) || null, null];
  const word = statusWord(settled, job);
  const broken = settled?.flags.length || settled?.problems.length ? " broken" : "";
  Object.assign(byId("status"), { textContent: word, className: `status ${word.replace(" ", "_")}${broken}` });
  byId("status").title = settled?.verdict ?? "";
  byId("cost-title").textContent = !settled && cost !== null ? "Best so far" : "True cost";
  byId("cost").textContent = settled || cost !== null ? figure(cost) : "…";
  const change = changeCell("span", [cost, before], true);
  if (change.textContent && before) change.textContent += ` (${signed((100 * (cost - before)) / before, 1)}%)`;
  byId("change").replaceChildren(change);
  const compared = cost === null || before === null
    ? ""
    : `Against ${figure(before)}, ${pinned ? "pinned" : "before the last change"}`;
  byId("stage").textContent = byId("stage").title = job ? job.stage : compared;
  byId("stop").hidden = !job || job.name === "price" || now.lost;
  if (figures) fillOnce(byId("items"), [figures.costs, figures.volumes], () => itemRows(figures));
  drawClock();
}

function drawClock() {
  const job = !now.lost && now.status?.job;
  const clock = (seconds) => `${Math.floor(seconds / 60)}:${String(Math.floor(seconds % 60)).padStart(2, "0")}`;
  const spent = job ? job.seconds + (performance.now() - now.heardAt) / 1000 : 0;
  const isShown = job && (job.is_search || spent >= 1);
  byId("clock").textContent = isShown ? clock(spent) + (job.limit ? ` of ${clock(job.limit)}` : "") : "";
}

function flagNotice({ sentence, place, remedies }, at) {
  const buttons = remedies.map(({ label, changes }) => button(label, () => setKeys(...changes), "remedy"));
  if (now.status.by_hand) buttons.unshift(button("Optimise again", optimise, "remedy"));
  if (place) buttons.push(button("Show", () => openRoad(place.road, [place.start, place.end])));
  return notice("flags", [`${at + 1}. ${sentence}`], ...buttons);
}

function breachNotice({ pi, sentence, label, edit: mend }) {
  const remedy = button(label, () => command({ do: "edit", edit: mend }), "remedy");
  return notice("flags", [sentence], remedy, button("Show", () => select({ kind: "pi", index: pi })));
}

function offerNotice({ name, cost, undoes }) {
  const words = [`${titleOf(name)} was stopped by your edit. It had found a plan that cost ${figure(cost)}.`];
  if (undoes) words.push("Taking it undoes what you have since changed on the roads and the pits.");
  const take = button("Take that plan", () => command({ do: "take_offer" }), "remedy");
  return notice("news", words, take, button("Dismiss", () => command({ do: "drop_offer" })));
}

function messages(figures) {
  const { notes, changed_on_disk: changed, file, offer } = now.status;
  if (now.lost) {
    return [notice("flags", ["This project is no longer open in the editor. Your edits are kept: open it again."])];
  }
  const choices = [
    button("Load the file", () => command({ do: "load" })),
    button("Compare…", askToSaveOver),
  ];
  const hasNoCost = figures && figures.cost[0] === null && !figures.problems.length;
  const warnings = () => figures.warnings.map((warning) => element("p", warning));
  const warned = figures?.warnings.length ? notice("", []) : null;
  warned?.append(group(`Warnings (${figures.warnings.length})`, "warnings", warnings));
  return [
    changed && notice("", [`${file} has changed on disk. Loading it can be undone.`], ...choices),
    offer && offerNotice(offer),
    notes.length && notice("news", notes),
    figures?.problems.length && notice("flags", figures.problems),
    figures?.cut_short && notice("", ["The solve was stopped early."], button("Solve again", optimise)),
    hasNoCost && !figures.flags.length && notice("news", [figures.verdict]),
    ...(figures?.flags.map(flagNotice) ?? []),
    ...(now.handles?.road?.breaches.map(breachNotice) ?? []),
    warned,
  ].filter(Boolean);
}

function drawMessages() {
  const figures = currentFigures();
  const { notes, changed_on_disk: changed, offer } = now.status;
  const breaches = now.handles?.road?.breaches;
  fillOnce(byId("messages"), [now.lost, notes, changed, offer, figures, now.road, breaches], () => messages(figures));
}

function select(item) {
  now.selected = item;
  drawSelected();
  if (item) byId("details").scrollTop = 0;
  drawMapHandles();
  drawSheetHandles();
}

function numberRow(title, unit, value, change) {
  // Whatever comes of it, the box goes back to showing the design.
  const typed = (given, problem) => {
    if (given !== null && !problem) return change(given);
    showRefusal([problem || `${title} needs a number.`]);
    setTimeout(drawSelected);
  };
  return fieldRow(title, unit, numberInput(value === null ? null : rounded(value), unit, typed));
}

function selectedPi({ index: pi }) {
  const { name: road, pis } = now.handles.road;
  if (!pis[pi]) return null;
  const { x, y, radius, asked, transition, turn } = pis[pi];
  const rows = [
    numberRow("Easting", "", x, (east) => edit("move_pi", { road, pi, to: [east, y] })),
    numberRow("Northing", "", y, (north) => edit("move_pi", { road, pi, to: [x, north] })),
  ];
  if (pi === 0 || pi === pis.length - 1) return { title: `The ${pi ? "end" : "start"} of ${road}`, rows };
  rows.push(numberRow("Radius", "{l}", radius ?? null, (given) => edit("radius", { road, pi, radius: given })));
  if (asked) rows.push(element("p", `Tightened to fit. It opens to ${rounded(asked)} when there is room.`, "hint"));
  const ease = (given) => edit("radius", { road, pi, radius, transition: given });
  if (turn) rows.push(numberRow("Clothoids", "{l}", transition, ease));
  const title = `PI ${pi}${turn ? `, ${figure(Math.abs(turn), 1)}° to the ${turn > 0 ? "left" : "right"}` : ""}`;
  return { title, rows, remove: () => edit("remove_pi", { road, pi }) };
}

function selectedPvi({ index: pvi }) {
  const [road, pvis] = [now.handles.road.name, sheetIsOfTheDesign() && pvisShown()];
  if (!(pvi in (pvis?.station ?? []))) return null;
  const station = pvis.station[pvi];
  const title = `PVI at ${stationOn(now.views.road, station)}`;
  if (!isPricing()) {
    const hold = (given) => edit("hold", { road, station, elevation: given });
    return { title, rows: [numberRow("Hold the road at", "{l}", roadHeight(station), hold)] };
  }
  const row = (key) =>
    numberRow(titleOf(key), "{l}", pvis[key][pvi], (given) => edit("move_pvi", { road, pvi, [key]: given }));
  if (pvi === 0 || pvi === pvis.station.length - 1) return { title, rows: [row("elevation")] };
  return {
    title,
    rows: ["station", "elevation", "curve_length"].map(row),
    remove: () => edit("remove_pvi", { road, pvi }),
  };
}

/** A pit, a target or a control. */
function selectedKeys({ path }) {
  const value = valueAt(keysOf(null), path);
  if (!value) return null;
  const title = value.name ?? (path[0] === "roads" ? `Control at ${value.station}` : "Target");
  return { title, rows: tableRows(null, path, fieldAt(path), value), remove: () => changeKey(null, path, null) };
}

function selectedThing() {
  const describe = { pi: selectedPi, pvi: selectedPvi, keys: selectedKeys }[now.selected?.kind];
  return describe && (now.handles.road || now.selected.kind === "keys") ? describe(now.selected) : null;
}

function removeSelected() {
  const remove = selectedThing()?.remove;
  remove?.();
  if (remove) select(null);
}

function drawSelected() {
  if (!now.handles) return;
  const thing = selectedThing();
  const removal = thing?.remove ? [button("Remove", removeSelected)] : [];
  refill(byId("selected"), thing ? [element("h3", thing.title), ...thing.rows, ...removal] : []);
}
