// What has been typed in the forms, and the project has not taken: a value that it refused, or half a table.
// A `scope` is a road's name, or null for the project. A draft stays until it is applied or discarded.

/**
 * @type {any[]} Each has a `scope`, a `path`, a `value` and its `problems`. One that `adds` a member
 * has the path of the list. `lengths` are those of the lists on its path, since a position holds only while they do.
 */
let drafts = [];
const drafting = { done: Promise.resolve(), waiting: 0 };

const valueAt = (holder, path) => path.reduce((inner, step) => inner?.[step], holder);
const startsWith = (path, start) => start.every((step, at) => path[at] === step);
const isOpen = (scope) => scope === null || scope === now.handles.road?.name;
const statedKeys = (scope) => (scope === null ? now.handles.document : now.handles.road.keys);
const isByMaterial = (path) => path.length > 1 && fieldAt(path.slice(0, -1))?.kind === "number";

function put(holder, path, value) {
  const [step, ...rest] = path;
  if (rest.length) {
    if (value === null && holder[step] === undefined) return;
    if (typeof holder[step] !== "object") holder[step] = typeof rest[0] === "number" ? [] : {};
    put(holder[step], rest, value);
  } else if (value !== null) holder[step] = structuredClone(value);
  else if (Array.isArray(holder)) holder.splice(step, 1);
  else delete holder[step];
}

const listLengths = (scope, path) =>
  String(path.map((step, at) => typeof step === "number" && valueAt(statedKeys(scope), path.slice(0, at))?.length));

/** Where a draft goes if these others go with it. */
function placeOf(draft, among = drafts) {
  const { scope, path, adds } = draft;
  if (!adds) return path;
  const queued = among.filter((other) => other.adds && other.scope === scope && String(other.path) === String(path));
  return [...path, (valueAt(statedKeys(scope), path)?.length ?? 0) + queued.indexOf(draft)];
}

/** The keys of a scope as the form shows them. */
function keysOf(scope) {
  const shown = structuredClone(statedKeys(scope));
  for (const draft of drafts.filter((each) => each.scope === scope)) {
    // A member that could not be removed is still there.
    if (draft.value !== null || typeof last(draft.path) !== "number") put(shown, placeOf(draft), draft.value);
  }
  return shown;
}

const draftAt = (scope, path) => drafts.find((draft) => draft.scope === scope && startsWith(path, placeOf(draft)));

/** The drafts of one table may only make sense together. A haul's price by material goes with the materials. */
const tableOf = ({ scope, path }) => String([scope, scope === null && isByMaterial(path) ? "materials" : path[0]]);

function noteDraft(scope, path, value, adds) {
  const outer = draftAt(scope, path);
  const rest = outer ? path.slice(placeOf(outer).length) : [];
  if (rest.length && outer.value instanceof Object) {
    put(outer.value, adds ? [...rest, valueAt(outer.value, rest)?.length ?? 0] : rest, value);
    return outer;
  }
  if (outer?.adds && value !== null) return Object.assign(outer, { value });
  const isWithin = (draft) => !adds && draft.scope === scope && startsWith(placeOf(draft), path);
  drafts = drafts.filter((draft) => !isWithin(draft));
  const draft = { scope, path, value, adds, problems: [], lengths: listLengths(scope, path) };
  if (adds || value !== (valueAt(statedKeys(scope), path) ?? null)) drafts.push(draft);
  return draft;
}

/** Sends some drafts as one edit. Resolves to its problems. */
async function applyDrafts(some) {
  const { scope } = some[0];
  const changes = some.map((draft) => [placeOf(draft, some), draft.value]);
  const problems = await edit("set", { road: scope, changes }, { quietly: true });
  if (problems.length) return problems;
  drafts = drafts.filter((draft) => !some.includes(draft));
  await handlesArrived();
  return [];
}

/** Applies a table's drafts together, or else as many of them as hold alone or in pairs. True if any did. */
async function settleTable(table) {
  const all = drafts.filter((draft) => tableOf(draft) === table);
  if (!all.length || !isOpen(all[0].scope)) return false;
  const problems = await applyDrafts(all);
  if (!problems.length) return true;
  for (const draft of all) draft.problems = problems;
  const pairs = all.flatMap((draft, at) => all.slice(at + 1).map((other) => [draft, other]));
  for (const some of [...all.map((draft) => [draft]), ...pairs].filter((some) => some.length < all.length)) {
    if (!(await applyDrafts(some)).length) return (await settleTable(table), true);
  }
  return false;
}

/** One change at a time, since each is made on the project as the last left it. */
function inTurn(work) {
  drafting.waiting += 1;
  drafting.done = drafting.done.then(work).catch(reportError).then(() => {
    drafting.waiting -= 1;
    drawForms();
    refresh();
  });
  refresh();
}

/** With `adds`, the value is a new member of the list at that path. With `wait`, it is only the start of one. */
function changeKey(scope, path, value, { adds = false, wait = false } = {}) {
  inTurn(async () => {
    if (!isOpen(scope)) return showRefusal([`"${value}" was not applied, since ${scope} is no longer open.`]);
    const table = tableOf(noteDraft(scope, path, value, adds));
    const materials = keysOf(null).materials.map(({ name }) => name);
    drafts = drafts.filter((draft) => draft.scope || !isByMaterial(draft.path) || materials.includes(last(draft.path)));
    if (wait || !(await settleTable(table))) return;
    // That may have supplied what another table was waiting for.
    for (const other of new Set(drafts.map(tableOf))) if (other !== table) await settleTable(other);
  });
}

function draftTitle(draft) {
  const { scope, path, adds, value } = draft;
  const named = (step, at) =>
    typeof step === "string"
      ? titleOf(step)
      : (isOpen(scope) && valueAt(statedKeys(scope), path.slice(0, at + 1))?.name) || step + 1;
  const place = [...(scope === null ? [] : [scope]), ...path.map(named)].join(" › ");
  if (adds) return `${place} › ${value.name ?? "a new one"}`;
  return typeof value === "object" ? place : `${place} = ${value}`;
}

/** After another edit, such as an undo, has taken away the road or shifted the list that a draft was for. */
function dropDisplacedDrafts() {
  const isDisplaced = ({ scope, path, lengths }) =>
    isOpen(scope) ? lengths !== listLengths(scope, path) : !now.status.roads.includes(scope);
  const gone = drafts.filter(isDisplaced);
  drafts = drafts.filter((draft) => !gone.includes(draft));
  if (gone.length) {
    showRefusal(gone.map((draft) => `${draftTitle(draft)} was never applied, and its place has changed.`));
  }
}

function draftNotices() {
  return [...new Set(drafts.map(tableOf))].map((table) => {
    const all = drafts.filter((draft) => tableOf(draft) === table);
    const unread = all.flatMap(({ scope, path, value, adds }) =>
      unreadIn(fieldAt(adds ? [...path, 0] : path, scope), value)
    );
    const discard = () => inTurn(() => (drafts = drafts.filter((draft) => !all.includes(draft))));
    const words = [
      `Not applied yet: ${all.map(draftTitle).join("; ")}.`,
      ...(unread.length ? unread : last(all).problems),
    ];
    return notice("flags", words, button("Discard", discard), button("Apply", () => inTurn(() => settleTable(table))));
  });
}

/** Why the text that stands for a number, anywhere in a value, is none. */
function unreadIn(field, value) {
  if (typeof value === "string" && field.kind === "number") return [reading(value, field.unit).problem].filter(Boolean);
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => unreadIn(field.fields[key] ?? field.member, inner));
}
