// Handles on an SVG surface, and what the pointer does with them. Places on it are [x, y] in pixels.

const LEAST_DRAG = 4;
const WHEEL_STEP = 0.002;
const MARKS = {
  round: "m-5,0a5,5 0 1 0 10,0a5,5 0 1 0 -10,0z",
  small: "m-3.5,0a3.5,3.5 0 1 0 7,0a3.5,3.5 0 1 0 -7,0z",
  square: "m-5,-5h10v10h-10z",
  diamond: "m0,-7l7,7l-7,7l-7,-7z",
  up: "m0,-8l8,13h-16z",
  down: "m0,8l8,-13h-16z",
};
const handleOf = new WeakMap();
let gesture = null;

const distance = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
const rounded = (value, decimals = 3) => Number(value.toFixed(decimals));
const polyline = (points) => (points.length ? `M${points.join("L")}` : "");
const gestureEnded = () => gesture?.ended;

function svgElement(tag, attributes, text = "") {
  const made = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.textContent = text;
  return made;
}

const svgPath = (className, d) => svgElement("path", { class: className, d });
const svgLabel = ([x, y], text, anchor = "start") =>
  svgElement("text", { class: "label", x, y, "text-anchor": anchor }, text);

/** `handle` may have `drag(place)` and `drop(place)`. A click selects its `item`: a kind, and which one of that kind. */
function handleElement(place, mark, className, title, handle) {
  const { item } = handle;
  const chosen = item && JSON.stringify(item) === JSON.stringify(now.selected);
  const made = svgPath(`handle ${className}${chosen ? " chosen" : ""}`, `M${place}${MARKS[mark]}`);
  made.append(svgElement("title", {}, title));
  handleOf.set(made, { place, ...handle });
  return made;
}

/** `acts` has `hover`, `click` and `twice`, each of a place, `pan(dx, dy, event)` and `zoom(place, factor)`. */
function watchPointer(surface, acts) {
  const placeOf = (event) => {
    const box = surface.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  let pressedHandle = false;
  surface.addEventListener("pointerdown", (event) => {
    if (event.button || gesture) return;
    const [from, handle] = [placeOf(event), handleOf.get(event.target)];
    gesture = { handle, from, at: from, moved: false, ended: null, end: null };
    gesture.ended = new Promise((resolve) => (gesture.end = resolve));
    pressedHandle = Boolean(handle);
    surface.setPointerCapture(event.pointerId);
  });
  // A handle moves as far as the pointer does, wherever on it the pointer took hold.
  const carried = ({ handle, from, at }) => handle.place.map((start, i) => start + at[i] - from[i]);
  surface.addEventListener("pointermove", (event) => {
    const at = placeOf(event);
    if (!gesture) return acts.hover(at);
    if (!gesture.moved && distance(at, gesture.from) < LEAST_DRAG) return;
    const before = gesture.at;
    Object.assign(gesture, { at, moved: true });
    if (gesture.handle?.drag) gesture.handle.drag(carried(gesture));
    else acts.pan(at[0] - before[0], at[1] - before[1], event);
  });
  surface.addEventListener("pointerup", (event) => {
    const done = endGesture();
    if (!done) return;
    if (done.moved) done.handle?.drop?.(carried(done));
    else if (done.handle?.item) select(done.handle.item);
    else acts.click(done.at, event);
  });
  surface.addEventListener("pointercancel", abandonGesture);
  surface.addEventListener("dblclick", (event) => pressedHandle || acts.twice(placeOf(event)));
  const wheel = (event) => {
    event.preventDefault();
    if (!gesture) {
      acts.zoom(placeOf(event), Math.exp(-WHEEL_STEP * clamp(event.deltaY * (event.deltaMode ? 30 : 1), -200, 200)));
    }
  };
  surface.addEventListener("wheel", wheel, { passive: false });
}

function endGesture() {
  const done = gesture;
  gesture = null;
  done?.end();
  return done;
}

/** What was dragged goes back to where the server has it. */
function abandonGesture() {
  if (!endGesture()) return;
  now.reloads += 1;
  refresh();
}

/** A function that does `work` once, at the next frame, however often it is called before then. */
function oncePerFrame(work) {
  let waiting = false;
  return () => {
    if (waiting) return;
    waiting = true;
    requestAnimationFrame(() => {
      waiting = false;
      work();
    });
  };
}
