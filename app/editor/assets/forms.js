// Forms for the project's keys, made from the description in form.py. A `scope` is a road's name, or null for the project.

const FIRST_TABLES = ["design", "template", "materials", "hauls", "roadside"];
/** @type {Record<string, any>} */
const forms = { root: null, exports: {}, open: new Set(), pressed: false, isBehind: false };

const fieldAt = (path, scope = null) =>
  path.reduce(
    (field, step) => field?.fields[step] ?? field?.member,
    scope ? forms.root.fields.roads.member : forms.root,
  );
const materialNames = () => keysOf(null).materials.map(({ name }) => name).filter(Boolean);

function scalarInputs(field, value, key, change) {
  if (field.kind === "flag") return [checkbox(value ?? field.default ?? false, change)];
  if (field.kind === "choice") return [choiceInput(field.choices, value, change, field.default)];
  if (field.kind === "name") {
    const targets = () => now.handles.targets.map(({ name }) => name);
    const names = { road: () => now.status.roads, material: materialNames, target: targets }[key]?.();
    return [names ? choiceInput(names, value, change) : textInput(value, (text) => change(text || null))];
  }
  const input = numberInput(value === false ? null : value, field.unit, change);
  input.placeholder = value === false ? "forbidden" : (field.default ?? "");
  const byMaterial = () => change(Object.fromEntries(materialNames().map((name) => [name, value ?? 0])));
  return [
    ...(field.may_be_false
      ? [button(value === false ? "Allow" : "Forbid", () => change(value === false ? null : false))]
      : []),
    ...(field.member && materialNames().length > 1 ? [button("By material", byMaterial)] : []),
    input,
  ];
}

/** A part that opens. Its content is made only then, since a road may have thousands of controls. */
function group(title, id, content) {
  const part = element("details");
  part.append(element("summary", title));
  part.open = forms.open.has(id);
  if (part.open) part.append(...content());
  // The event "toggle" comes later, by when the part may have been drawn again.
  part.firstChild.addEventListener("click", () => {
    forms.open[part.open ? "delete" : "add"](id);
    if (part.children.length === 1) part.append(...content());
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
  const rows = Object.entries(field.fields).flatMap(([key, inner]) =>
    fieldRows(scope, [...path, key], titleOf(key), inner, value?.[key])
  );
  return path.length === 2 && path[0] === "materials" && value.name ? [...rows, ...haulPriceRows(value.name)] : rows;
}

/** A layer cannot be added without its share of each price that is split by material. */
function haulPriceRows(material) {
  return keysOf(null).hauls.flatMap((haul, at) =>
    Object.keys(haul).filter((key) => typeof haul[key] === "object" && isByMaterial(["hauls", at, key, material]))
      .flatMap((key) => {
        const [path, title] = [["hauls", at, key, material], `${titleOf(key)} of ${haul.name}`];
        const [row] = fieldRows(null, path, title, fieldAt(path), haul[key][material]);
        row.lastChild.dataset.key += " again";
        return row;
      })
  );
}

function listRows(scope, path, { member }, members = []) {
  const rows = members.flatMap((value, at) => {
    const title = String(value?.name ?? value?.station ?? `Number ${at + 1}`);
    return fieldRows(scope, [...path, at], title, member, value);
  });
  const add = () => {
    forms.open.add(JSON.stringify([scope, ...path, members.length]));
    changeKey(scope, path, { table: {}, list: [], number: 0 }[member.kind] ?? "", { adds: true, wait: true });
  };
  return canBeMade(member) ? [...rows, button("Add", add)] : rows;
}

function mapRows(scope, path, field, values = {}) {
  const names = field.kind === "number" ? materialNames() : Object.keys(values);
  const rows = names.flatMap((key) => fieldRows(scope, [...path, key], key, field.member, values[key]));
  if (field.kind === "number") {
    return [
      ...rows,
      button("One for all", () => changeKey(scope, path, values[names[0]] ?? null)),
    ];
  }
  const first = field.member.kind === "number" ? 0 : {};
  const name = textInput("", (text) => text && changeKey(scope, [...path, text], first, { wait: true }));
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
    last(inputs).classList.toggle("unapplied", Boolean(draftAt(scope, path)));
    // So that a price that is split by material shows its parts.
    if (field.member) forms.open.add(id);
    made = fieldRow(title, field.unit, ...inputs);
  }
  made.firstChild.title = field.help.split("\n\n")[0].replaceAll("`", "");
  return [made];
}

function roadGroup({ name }) {
  const removal = button("Remove this road", () => edit("remove_road", { road: name }));
  const rows = () => [...tableRows(name, [], fieldAt([], name), keysOf(name)), removal];
  return group(`This road: ${name}`, "road", rows);
}

/** A click would be lost if its button were replaced between the press and the release. */
function watchPresses() {
  byId("details").addEventListener("pointerdown", (event) => (forms.pressed = event.target.tagName !== "SELECT"));
  const release = () =>
    setTimeout(() => {
      forms.pressed = false;
      if (forms.isBehind) drawForms();
    });
  for (const event of ["pointerup", "pointercancel"]) addEventListener(event, release);
}

function drawForms() {
  forms.isBehind = Boolean(forms.pressed || drafting.waiting);
  if (forms.isBehind) return;
  dropDisplacedDrafts();
  const [keys, { road }] = [keysOf(null), now.handles];
  const tables = Object.keys(forms.root.fields).filter((key) =>
    key !== "roads" && forms.root.fields[key].kind !== "fixed"
  );
  const rows = (key) => fieldRows(null, [key], titleOf(key), forms.root.fields[key], keys[key]);
  const rest = tables.filter((key) => !FIRST_TABLES.includes(key) && key !== "name");
  refill(byId("forms"), [
    ...FIRST_TABLES.flatMap(rows),
    ...(road ? [roadGroup(road)] : []),
    ...[...rest, "name"].flatMap(rows),
  ]);
  drawSelected();
  const before = byId("draft").clientHeight;
  byId("draft").replaceChildren(...draftNotices());
  if (byId("draft").clientHeight > before) {
    byId("details").querySelector(":focus")?.scrollIntoView({ block: "nearest" });
  }
}
