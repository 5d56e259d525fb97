// Choosing files on this machine. A browser's own chooser gives no path, and a terrain is too large to copy.

/** @type {Record<string, any>} `folder` is the last that was shown. */
const chooser = { places: {}, folder: null, asked: 0 };

const askStart = (body) =>
  ask("start", {}, body).catch(() => ({ problems: ["The editor's server does not answer. Start it again."] }));

function sizeText(bytes) {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), 3);
  return `${figure(bytes / 1000 ** power, power > 1 ? 1 : 0)} ${["bytes", "kB", "MB", "GB"][power]}`;
}

/**
 * `take` gets a list of paths. `wanted` tests a file's name, and `several` lets more than one be ticked.
 * With a `folderLabel`, a button takes the folder itself.
 */
function chooseFiles(title, take, { wanted = (name) => Boolean(name), several = false, folderLabel = "" } = {}) {
  const [ticked, entries, where] = [
    new Set(),
    element("div", "", "entries"),
    textInput("", (path) => path && show(path)),
  ];
  const finish = (paths) => (byId("dialog").close(), take(paths));
  let parent = null;

  function entryRow({ name, path, size }) {
    const isTicked = several && size !== null;
    const act = () => (size === null ? show(path) : finish([path]));
    const row = isTicked ? element("label", "", "entry") : button("", act, size === null ? "entry folder" : "entry");
    if (isTicked) {
      row.append(checkbox(ticked.has(path), (on) => ticked[on ? "add" : "delete"](path)));
      row.addEventListener("dblclick", () => finish([...new Set([...ticked, path])]));
    }
    row.append(element("span", name), element("span", size === null ? "folder" : sizeText(size), "hint"));
    return row;
  }

  async function show(path) {
    const asked = (chooser.asked += 1);
    const found = await askStart({ do: "folder", path });
    if (asked !== chooser.asked) return;
    if (found.problems) return entries.replaceChildren(notice("flags", found.problems));
    if (found.named && wanted(found.named)) return finish([found.named]);
    [chooser.folder, parent] = [found.folder, found.parent];
    if (!isBeingTyped(where)) where.value = where.defaultValue = found.folder;
    const rows = found.entries.filter(({ name, size }) => size === null || wanted(name)).map(entryRow);
    const more = found.more ? `And ${figure(found.more)} more. Type the path of one above.` : "";
    entries.replaceChildren(...rows, element("p", rows.length ? more : "There is nothing to choose here.", "hint"));
    entries.scrollTop = 0;
  }

  const places = element("div", "", "places");
  places.append(
    button("Up", () => parent && show(parent)),
    ...Object.entries(chooser.places).map(([label, path]) => button(label, () => show(path))),
  );
  showDialog(title, "", [places, fieldRow("Path", "", where), entries], {
    ...(folderLabel ? { [folderLabel]: () => take([chooser.folder]) } : {}),
    ...(several ? { Choose: () => ticked.size && take([...ticked]) } : {}),
  }, "wide chooser");
  show(chooser.folder ?? chooser.places.Here);
}
