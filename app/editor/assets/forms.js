// Forms for the project's keys, made from the description in form.py. A `scope` is a road's name, or null for the project.

const FIRST_TABLES = ["design", "template", "materials", "hauls", "roadside"];
/** @type {Record<string, any>} `draft` has the changes that the project has not taken yet, such as half a table. */
const forms = { root: null, exports: {}, open: new Set(), draft: null };

const titleOf = (key) => (key[0].toUpperCase() + key.slice(1)).replaceAll("_", " ").replace(" k ", " K ");
const unitText = (unit) => unit.replace("{l}", UNIT.length).replace("{v}", UNIT.volume);
const valueAt = (holder, path) => path.reduce((inner, step) => inner?.[step], holder);
const fieldAt = (path) => path.reduce((field, step) => field.fields[step] ?? field.member, forms.root);

function button(text, act, className = "") {
  // The second click of a double-click would act on whatever has moved up into its place.
  const onclick = (event) => event.detail > 1 || act();
  return Object.assign(element("button", text, className), { type: "button", onclick });
}

function checkbox(checked, change) {
  const box = Object.assign(element("input"), { type: "checkbox", checked });
  box.addEventListener("change", () => change(box.checked));
  return box;
}

/** `change` gets a number, or null once the box is emptied. */
function numberInput(value, change) {
  const input = Object.assign(element("input"), { type: "number", step: "any", defaultValue: value ?? "" });
  // A browser empties the value of a box that holds no number, which must not remove the key.
  input.addEventListener("change", () => input.reportValidity() && change(input.value ? input.valueAsNumber : null));
  return input;
}

function fieldRow(title, unit, ...inputs) {
  const row = element("label", "", "field");
  const name = element("span", title);
  if (unit) name.append(" ", element("span", `(${unitText(unit)})`, "unit"));
  last(inputs).dataset.key ??= title;
  row.append(name, ...inputs);
  // Otherwise a click on its words would press the first button.
  row.addEventListener(
    "click",
    (event) => name.contains(event.target) && (event.preventDefault(), last(inputs).focus()),
  );
  return row;
}

function put(holder, path, value) {
  const [step, ...rest] = path;
  if (rest.length) put(holder[step] ??= typeof rest[0] === "number" ? [] : {}, rest, value);
  else if (value !== null) holder[step] = structuredClone(value);
  else if (Array.isArray(holder)) holder.splice(step, 1);
  else delete holder[step];
}

/** The keys of a scope as the form shows them: with the draft. */
function keysOf(scope) {
  const { document: keys, road } = now.handles;
  const shown = structuredClone(scope === null ? keys : (keys.roads[road.entry] ?? {}));
  if (forms.draft?.scope === scope) { for (const [path, value] of forms.draft.changes) put(shown, path, value); }
  return shown;
}

async function changeKey(scope, path, value, { wait = false } = {}) {
  const earlier = forms.draft?.scope === scope && !forms.draft.sent ? forms.draft.changes : [];
  const draft = (forms.draft = { scope, changes: [...earlier, [path, value]], problems: [], sent: !wait });
  if (wait) return drawForms();
  const problems = await edit("set", { road: scope, changes: draft.changes }, { quietly: true });
  if (forms.draft !== draft) return;
  forms.draft = problems.length ? { ...draft, problems, sent: false } : null;
  if (problems.length) drawForms();
}

function choiceInput({ choices, default: usual }, value, change) {
  const list = element("select");
  list.append(new Option(usual === null ? "" : `(${usual})`), ...choices.map((choice) => new Option(choice)));
  list.selectedIndex = choices.indexOf(value) + 1;
  list.addEventListener("change", () => change(choices[list.selectedIndex - 1] ?? null));
  return list;
}

function scalarInputs(field, value, key, change) {
  if (field.kind === "flag") return [checkbox(value ?? field.default ?? false, change)];
  if (field.kind === "choice") return [choiceInput(field, value, change)];
  if (field.kind === "name" && key !== "name") {
    const materials = now.handles.document.materials.map(({ name }) => name);
    return [choiceInput({ ...field, choices: key === "road" ? now.status.roads : materials }, value, change)];
  }
  if (field.kind === "name") {
    const input = Object.assign(element("input"), { defaultValue: value ?? "", maxLength: 200 });
    input.addEventListener("change", () => change(input.value.trim() || null));
    return [input];
  }
  const input = numberInput(value === false ? null : value, change);
  input.placeholder = value === false ? "forbidden" : (field.default ?? "");
  const byMaterial = () => change(Object.fromEntries(DATA.materials.map((name) => [name, value ?? 0])));
  return [
    ...(field.may_be_false
      ? [button(value === false ? "Allow" : "Forbid", () => change(value === false ? null : false))]
      : []),
    ...(field.member && DATA.materials.length > 1 ? [button("By material", byMaterial)] : []),
    input,
  ];
}

/** A part that opens. Its content is made only then, since a road may have thousands of controls. */
function group(title, id, content) {
  const part = element("details");
  part.append(element("summary", title));
  part.open = forms.open.has(id);
  if (part.open) part.append(...content());
  part.addEventListener("toggle", () => {
    forms.open[part.open ? "add" : "delete"](id);
    if (part.open && part.children.length === 1) part.append(...content());
  });
  return part;
}

const canBeMade = ({ kind, fields }) =>
  kind !== "fixed" && !Object.values(fields).some((inner) => inner.required && inner.kind === "fixed");

/** Whether a table is added and removed whole, and not key by key. A road's source goes only with the road. */
function standsAlone(path, { required, fields }) {
  if (required || ["sections", "ground", "centreline"].includes(last(path))) return false;
  return typeof last(path) === "number" || Object.values(fields).some((inner) => inner.required);
}

function tableRows(scope, path, field, value) {
  return Object.entries(field.fields).flatMap(([key, inner]) =>
    fieldRows(scope, [...path, key], titleOf(key), inner, value?.[key])
  );
}

function listRows(scope, path, { member }, members = []) {
  const rows = members.flatMap((value, at) => {
    const title = String(value?.name ?? value?.station ?? `Number ${at + 1}`);
    return fieldRows(scope, [...path, at], title, member, value);
  });
  const add = () => {
    forms.open.add(JSON.stringify([scope, ...path, members.length]));
    changeKey(scope, [...path, members.length], { table: {}, list: [], number: 0 }[member.kind] ?? "", { wait: true });
  };
  return canBeMade(member) ? [...rows, button("Add", add)] : rows;
}

function mapRows(scope, path, field, values = {}) {
  const rows = Object.entries(values).flatMap(([key, value]) =>
    fieldRows(scope, [...path, key], key, field.member, value)
  );
  if (field.kind === "number") {
    return [
      ...rows,
      button("One for all", () => changeKey(scope, path, Object.values(values)[0])),
    ];
  }
  const name = element("input");
  const first = field.member.kind === "number" ? 0 : {};
  name.addEventListener("change", () => changeKey(scope, [...path, name.value], first, { wait: true }));
  return [...rows, fieldRow("Add one named", "", name)];
}

function fieldRows(scope, path, title, field, value) {
  const id = JSON.stringify([scope, ...path]);
  const isText = typeof value === "string";
  if (field.kind === "fixed") return isText ? [fieldRow(title, "", element("span", value, "hint"))] : [];
  if (value === undefined && !(canBeMade(field) && canBeMade(field.member ?? field))) return [];
  const rows = {
    table: tableRows,
    list: listRows,
    map: mapRows,
  }[typeof value === "object" && field.kind === "number" ? "map" : field.kind];
  let made;
  if (rows) {
    const isRemovable = field.kind === "table" && value && standsAlone(path, field);
    const remove = () => (isRemovable ? [button("Remove", () => changeKey(scope, path, null))] : []);
    const count = field.kind === "list" && value?.length ? ` (${value.length})` : "";
    made = group(title + count, id, () => [...rows(scope, path, field, value), ...remove()]);
  } else {
    const inputs = scalarInputs(field, value, last(path), (given) => changeKey(scope, path, given));
    last(inputs).dataset.key = id;
    // So that a price that is split by material shows its parts.
    if (field.member) forms.open.add(id);
    made = fieldRow(title, field.unit, ...inputs);
  }
  made.firstChild.title = field.help.split("\n\n")[0].replaceAll("`", "");
  return [made];
}

function roadGroup({ name }) {
  const removal = button("Remove this road", () => edit("remove_road", { road: name }));
  const rows = () => [...tableRows(name, [], forms.root.fields.roads.member, keysOf(name)), removal];
  return group(`This road: ${name}`, "road", rows);
}

/** Replaces a part of the page, and keeps the box that is being typed in. */
function refill(part, children) {
  const typing = part.querySelector("[data-key]:focus");
  const [key, typed] = [typing?.dataset.key, typing?.value !== typing?.defaultValue];
  const twin = key &&
    children.flatMap((child) => [...child.querySelectorAll("[data-key]")]).find((each) => each.dataset.key === key);
  // To take it out would commit half a number.
  if (typed && typing.tagName === "INPUT" && typing.type !== "checkbox" && typing.value !== twin?.value) {
    return typing.addEventListener("blur", () => setTimeout(drawForms, REST_MS), { once: true });
  }
  part.replaceChildren(...children);
  twin?.focus();
  twin?.select?.();
}

function drawForms() {
  const keys = keysOf(null);
  const tables = Object.keys(forms.root.fields).filter((key) =>
    key !== "roads" && forms.root.fields[key].kind !== "fixed"
  );
  const rows = (key) => fieldRows(null, [key], titleOf(key), forms.root.fields[key], keys[key]);
  const rest = tables.filter((key) => !FIRST_TABLES.includes(key) && key !== "name");
  const { road } = now.handles;
  refill(byId("forms"), [
    ...FIRST_TABLES.flatMap(rows),
    ...(road ? [roadGroup(road)] : []),
    ...[...rest, "name"].flatMap(rows),
  ]);
  const discard = () => ((forms.draft = null), drawForms());
  const waiting = forms.draft && !forms.draft.sent;
  const words = waiting && ["Not applied yet.", ...forms.draft.problems];
  byId("draft").replaceChildren(...(waiting ? [notice("flags", words, button("Discard", discard))] : []));
  drawSelected();
}
