// The boxes, buttons and dialogs of both pages. All that is typed as a number is read by `readNumber`.

const UNIT_WORDS = { m: ["metres", "meters"], ft: ["feet", "'"], m3: ["m³"], yd3: ["yd³", "cy"], s: ["sec"] };
const EITHER_WAY = (text, one, other) => `"${text}" could mean ${one} or ${other}. Type the one that you mean.`;
const filled = new WeakMap();
let refilling = false;

const titleOf = (key) => (key[0].toUpperCase() + key.slice(1)).replaceAll("_", " ").replace(" k ", " K ");
const unitText = (unit) => unit.replace("{l}", UNIT.length).replace("{v}", UNIT.volume);

/** Digits with either decimal mark, and perhaps in groups of three. NaN for anything else. */
function readDigits(text) {
  const [, sign, digits, power = ""] = text.match(/^([+-]?) ?([\d., ']*\d[.,]?)(e[+-]?\d+)?$/) ?? [];
  const read = (plain) => Number(`${sign}${plain}${power}`);
  if (/^[1-9]\d{0,2},\d{3}$/.test(digits)) {
    throw new RangeError(EITHER_WAY(text, read(digits.replace(",", ".")), read(digits.replace(",", ""))));
  }
  if (/^\d*[.,]?\d*$/.test(digits)) return read(digits.replace(",", "."));
  const [, whole, between, mark, part = ""] =
    digits?.match(/^([1-9]\d{0,2}([., '])\d{3}(?:\2\d{3})*)(?:([.,])(\d*))?$/) ??
      [];
  return whole && mark !== between ? read(`${whole.replaceAll(between, "")}.${part}`) : NaN;
}

/** A slope as horizontal per vertical, or a grade in percent, from a ratio such as 2:1, 1V:2H or 1 in 12. */
function readRatio(text, unit) {
  const [, left, leftWay, right, rightWay] = text.match(/^(.+?) ?([hv]?) ?(?::| in ) ?(.+?) ?([hv]?)$/) ?? [];
  if (!left || (leftWay && leftWay === rightWay)) return NaN;
  const [first, second] = [left, right].map(readDigits);
  const isMarked = Boolean(leftWay || rightWay) || text.includes(" in ");
  const risesFirst = isMarked ? leftWay !== "h" && rightWay !== "v" : unit === "%";
  // Some countries put the rise first, so only a slope that is plainly the flat way round needs no letters.
  if (!isMarked && unit === "H:V" && first < second && second !== 1) {
    const [flat, steep] = [second / first, first / second].map((slope) => Number(slope.toPrecision(4)));
    throw new RangeError(EITHER_WAY(text, flat, steep));
  }
  if (!isMarked && unit === "%" && first !== 1) return NaN;
  const [rise, run] = risesFirst ? [first, second] : [second, first];
  return unit === "%" ? (100 * rise) / run : run / rise;
}

/** The number in some text, or null if there is no text. Throws a `RangeError` with a sentence for the user. */
function readNumber(typed, unit = "") {
  let text = typed.trim().toLowerCase().replace(/\s+/g, " ").replace(/[−–]/g, "-").replaceAll("’", "'");
  if (!text) return null;
  const name = unitText(unit).toLowerCase().replace("³", "3");
  const ending = name && [name, ...(UNIT_WORDS[name] ?? [])].find((word) => text.endsWith(word));
  if (ending) text = text.slice(0, -ending.length).trim();
  // A station, as 1+250 in metres or 12+50 in feet.
  if (unit === "{l}") text = text.replace(/^(\d+)\+(\d{2,3})(?=$|[.,])/, "$1$2");
  const value = ["%", "H:V"].includes(unit) && /:| in /.test(text) ? readRatio(text, unit) : readDigits(text);
  if (Number.isFinite(value)) return value + 0;
  const example = unit === "H:V" ? "1.5 or 2:1" : `4.5${["%", "{l}", "s"].includes(unit) ? `, in ${name}` : ""}`;
  throw new RangeError(`"${typed.trim().slice(0, 40)}" is not a number here. Type one such as ${example}.`);
}

/** As `readNumber`, but text that is no number is the `value`, with a `problem`. */
function reading(text, unit) {
  try {
    return { value: readNumber(text, unit), problem: "" };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    return { value: text.trim(), problem: error.message };
  }
}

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

/** `usual` is what the first, empty choice stands for. */
function choiceInput(choices, value, change, usual = null) {
  const list = element("select");
  list.append(new Option(usual === null ? "" : `(${usual})`), ...choices.map((choice) => new Option(choice)));
  list.selectedIndex = choices.indexOf(value) + 1;
  list.addEventListener("change", () => change(choices[list.selectedIndex - 1] ?? null));
  return list;
}

/** Whether a box holds text that it has not handed on yet. */
const isBeingTyped = (box) => box?.type === "text" && box.value !== box.defaultValue;

/** `change` gets the text on Enter, or when the box is left. */
function textInput(value, change) {
  const input = Object.assign(element("input"), { type: "text", defaultValue: value ?? "", spellcheck: false });
  const finish = () => {
    if (refilling || !isBeingTyped(input)) return;
    input.defaultValue = input.value;
    change(input.value.trim());
  };
  for (const event of ["change", "blur"]) input.addEventListener(event, finish);
  input.addEventListener("keydown", (event) => event.key === "Enter" && finish());
  return input;
}

/** `change` gets the value and the problem of a `reading`. A browser's own number box would drop a comma. */
function numberInput(value, unit, change = (_value, _problem) => {}) {
  const input = textInput(value, (text) => {
    const { value, problem } = reading(text, unit);
    input.setCustomValidity(problem);
    if (!problem) input.value = input.defaultValue = value ?? "";
    change(value, problem);
  });
  return Object.assign(input, { className: "number", inputMode: "decimal", autocomplete: "off" });
}

function fieldRow(title, unit, ...inputs) {
  const row = element("label", "", "field");
  const name = element("span", title);
  if (unit) name.append(" ", element("span", `(${unitText(unit)})`, "unit"));
  last(inputs).dataset.key ??= title;
  row.append(name, ...inputs);
  // Otherwise a click on its words would press the first button.
  const focus = (event) => name.contains(event.target) && (event.preventDefault(), last(inputs).focus());
  if (inputs.length > 1) row.addEventListener("click", focus);
  return row;
}

function notice(kind, sentences, ...buttons) {
  const box = element("div", "", `notice ${kind}`);
  box.append(...sentences.map((sentence) => element("p", sentence)), ...buttons);
  return box;
}

/** Only if `what` has changed, so that a button is not taken from under the pointer. */
function fillOnce(part, what, children) {
  if (filled.get(part) === JSON.stringify(what)) return;
  filled.set(part, JSON.stringify(what));
  refill(part, children());
}

/** Replaces a part of the page. The box that has the focus keeps it, with whatever is being typed. */
function refill(part, children) {
  const old = part.querySelector("[data-key]:focus");
  const [typed, start, end] = [isBeingTyped(old), old?.selectionStart, old?.selectionEnd];
  refilling = true;
  part.replaceChildren(...children);
  refilling = false;
  const twin = old && [...part.querySelectorAll("[data-key]")].find((each) => each.dataset.key === old.dataset.key);
  twin?.focus({ preventScroll: true });
  if (twin?.type !== "text") return;
  if (typed) twin.value = old.value;
  if (twin.value === old.value) twin.setSelectionRange(start, end);
  else twin.select();
}

/** `actions` has a function by the label of each button, and the last is the main one. */
function showDialog(title, words, rows, actions, className = "") {
  const [dialog, buttons] = [byId("dialog"), element("div", "", "choice")];
  const press = (act) => () => {
    if (![...dialog.querySelectorAll("input")].every((input) => input.reportValidity())) return;
    dialog.close();
    act();
  };
  const made = Object.entries(actions).map(([label, act]) => button(label, press(act)));
  last(made)?.classList.add("main");
  buttons.append(button("Cancel", () => dialog.close()), ...made);
  dialog.className = className;
  dialog.replaceChildren(element("h2", title), element("p", words), ...rows, buttons);
  if (!dialog.open) dialog.showModal();
}
