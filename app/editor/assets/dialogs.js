// What is asked before a search, a save or an export.

const REPLACES_PROFILE = "The optimiser's profile will replace the one that you laid. Undo brings yours back.";

const usualLength = () => (UNIT.length === "m" ? 30 : 100);

/** Once the box that is being typed in has been answered, since it belongs to what happens next. */
async function typingFinished() {
  if (isBeingTyped(document.activeElement)) /** @type {HTMLElement} */ (document.activeElement).blur();
  await drafting.done;
}

function unappliedNotices() {
  const words = [`This leaves out what is not applied yet: ${drafts.map(draftTitle).join("; ")}.`];
  return drafts.length ? [notice("flags", words)] : [];
}

/** A row with a tick for each name. `chosen` is kept up to date. */
function tickRows(names, chosen, titles = {}) {
  const rows = element("div", "", "rows");
  const tick = (name) => checkbox(chosen.has(name), (on) => chosen[on ? "add" : "delete"](name));
  rows.append(...names.map((name) => fieldRow(titles[name] ?? name, "", tick(name))));
  return rows;
}

/**
 * Asks for some keys of the project, and sets those that were changed, with any `further()` changes, before it acts.
 * `usual` is for a key that has no value yet.
 */
async function askForKeys(title, words, usual, { rows = [], further = () => [], act }) {
  await typingFinished();
  const keys = Object.entries(usual).map(([key, value]) => {
    const path = key.split(".");
    const stated = valueAt(now.handles.document, path) ?? null;
    const asked = { path, stated, value: stated ?? value };
    const input = numberInput(asked.value, fieldAt(path).unit, (given) => (asked.value = given));
    return Object.assign(asked, { row: fieldRow(titleOf(last(path)), fieldAt(path).unit, input) });
  });
  const notices = [...unappliedNotices(), ...(now.status.by_hand ? [notice("", [REPLACES_PROFILE])] : [])];
  const action = now.status.by_hand ? `${title}, and replace my profile` : title;
  const show = (problems) =>
    showDialog(title, words, [...keys.map(({ row }) => row), ...rows, ...notices, ...problems], { [action]: go });
  async function go() {
    const changed = keys.filter(({ value, stated }) => value !== stated).map(({ path, value }) => [path, value]);
    const changes = [...changed, ...further()];
    const problems = changes.length ? await edit("set", { changes }, { quietly: true }) : [];
    if (problems.length) show([notice("flags", problems)]);
    else act();
  }
  show([]);
}

/** `details()` gives the rest of the command. */
function askToSearch(kind, words, usual, { rows = [], further = () => [], details = () => ({}) }) {
  let seconds = null;
  const limit = numberInput(null, "s", (given, problem) => {
    seconds = given;
    if (!problem && given !== null && !(given >= 1 && given <= 86400)) limit.setCustomValidity("Type 1 to 86400.");
  });
  limit.placeholder = "as usual";
  const act = () => {
    chooseTool("select");
    select(null);
    command({ do: kind, seconds, ...details() });
  };
  askForKeys(titleOf(kind), words, usual, { rows: [fieldRow("Time limit", "s", limit), ...rows], further, act });
}

function askToTidy() {
  const words = "How many percent more may a profile with fewer curves cost? Empty the box to stop tidying.";
  askForKeys("Tidy", words, { "solve.tidy": 1 }, { act: () => now.status.by_hand && optimise() });
}

function askToAlign() {
  const words = "Moves the roads, no farther to either side than the corridor, to the cheapest plan that it finds.";
  const entries = now.handles.document.roads;
  const own = entries.map((_, at) => at).filter((at) => entries[at].design?.corridor !== undefined);
  const title = ({ name, design }) => `${name ?? "The roads of a file"}: ${design.corridor} ${UNIT.length}`;
  const [kept, titles] = [new Set(own), Object.fromEntries(own.map((at) => [at, title(entries[at])]))];
  askToSearch("align", words, { "design.corridor": usualLength(), "design.min_radius": usualLength() }, {
    rows: own.length ? [element("h3", "Keep these roads' own corridors"), tickRows(own, kept, titles)] : [],
    further: () => own.filter((at) => !kept.has(at)).map((at) => [["roads", at, "design", "corridor"], null]),
  });
}

async function askToRoute() {
  await typingFinished();
  const words = "Lays new roads that join the targets to each other, or to the roads that there are. " +
    "It then refines them within the corridor.";
  const { routed, astray } = await ask("routed");
  const again = new Set(astray);
  const titles = Object.fromEntries(astray.map((road) => [road, `${road} (it no longer joins a target)`]));
  const caveat = element("p", "A ticked road goes, with its controls and ranges. Its pits join the new roads.", "hint");
  askToSearch("route", words, { "design.max_grade": 10, "design.min_radius": usualLength(), "design.corridor": null }, {
    rows: routed.length ? [element("h3", "Lay these roads again"), tickRows(routed, again, titles), caveat] : [],
    details: () => ({ again: [...again] }),
  });
}

function askToExport() {
  const chosen = new Set();
  const titles = Object.entries(forms.exports).map(([name, summary]) => [name, summary ? `${name}: ${summary}` : name]);
  const rows = [tickRows(Object.keys(forms.exports), chosen, Object.fromEntries(titles)), ...unappliedNotices()];
  showDialog("Export", "The report and the tables go in a folder beside the project file, with any of these.", rows, {
    async Export() {
      byId("export").textContent = "Exporting…";
      await command({ do: "export", names: [...chosen] });
      byId("export").textContent = "Export…";
    },
  });
}

async function askForProfile() {
  const { profiles } = await ask("profiles");
  const load = (number) => () => (byId("dialog").close(), command({ do: "load_profile", number }));
  const rows = element("div", "", "rows");
  for (const { number, name, written } of profiles) {
    const row = element("div", "", "field");
    row.append(element("span", `${name}, ${new Date(1000 * written).toLocaleString()}`), button("Load", load(number)));
    rows.append(row);
  }
  const words = profiles.length ? "Each was saved as you had laid it." : "None yet. Save keeps each that you lay.";
  showDialog("Load a profile", words, [rows], {});
}

async function askToSaveOver() {
  const { lines, digest, problems } = await ask("difference");
  if (problems) return showRefusal(problems);
  const difference = element("pre", "", "difference");
  difference.append(...lines.map((text) => element("div", text, { "-": "theirs", "+": "mine", "@": "gap" }[text[0]])));
  const words = "Saving would take out the lines marked −, and put in those marked +. A copy of the file is kept.";
  showDialog(`${now.status.file} has changed on disk`, words, [difference], {
    "Load the file": () => command({ do: "load" }),
    "Save mine over it": () => command({ do: "save_over", digest }),
  }, "wide");
}

async function save() {
  await typingFinished();
  const write = async () => {
    const problems = await command({ do: "save" }, { quietly: true });
    if (!problems.length) return;
    takeStatus((await ask("status").catch(() => ({}))).status);
    if (now.status.changed_on_disk) askToSaveOver();
    else showRefusal(problems);
  };
  if (drafts.length) showDialog("Save", "", unappliedNotices(), { "Save the rest": write });
  else write();
}
