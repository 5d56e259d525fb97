// What the page knows, and how it keeps in step with the server.

const RETRY_MS = 2000;
const CHANGING = ["edit", "undo", "redo", "solve", "load", "load_profile", "take_offer"];

/** @type {Record<string, any>} `status`, `handles` and `views` are the server's latest answers of those names. */
const now = {
  status: null,
  handles: null,
  views: null,
  road: null, // The name of the one that is open.
  selected: null,
  sending: 0, // Changes of design that the server has not answered yet.
  revision: 0, // The design that the handles on the screen belong to.
  lost: false,
  reloads: 0,
  heardAt: 0, // When the status came.
};

/** The figures of the design as the user last left it, or null. Nothing else may be shown as its cost. */
const currentFigures = () => (now.sending || now.lost || drafting.waiting ? null : now.status?.current);
/** The figures of the best plan so far, while Align or Route runs. The views then show that plan. */
const bestSoFar = () => (now.sending || now.lost ? null : now.status?.job?.best);
const viewsAreCurrent = () => Boolean(currentFigures()) && now.views?.answer === now.status.answer;
const roadsShown = () => now.status.job?.best?.roads ?? now.status.roads;

function takeStatus(status) {
  if (status && status.version >= (now.status?.version ?? 0)) {
    Object.assign(now, { status, heardAt: performance.now() });
  }
}

async function watchServer() {
  for (;;) {
    try {
      const { status } = await ask("status", { seen: now.lost ? "" : (now.status?.version ?? "") });
      now.lost = !status;
      takeStatus(status);
    } catch {
      now.lost = true;
    }
    refresh();
    if (now.lost) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
  }
}

let queue = Promise.resolve([]);

/** Sends commands in the order in which they were given. Resolves to the problems, of which there are mostly none. */
function command(body, { quietly = false } = {}) {
  const changes = Number(CHANGING.includes(body.do));
  now.sending += changes;
  // A selection is a position in a list, which may hold something else afterwards.
  if (changes && body.do !== "edit") select(null);
  showRefusal([]);
  refresh();
  queue = queue.then(async () => {
    const whole = body.do === "edit" ? { ...body, revision: now.revision } : body;
    const gone = () => ({ problems: ["The editor's server does not answer, so that was not done."] });
    const { status, problems = [] } = await ask("command", {}, whole).catch(gone);
    // Edits that follow were made on top of this one.
    if (status && body.do === "edit") now.revision = status.revision;
    takeStatus(status);
    now.sending -= changes;
    if (problems.length || changes) now.reloads += 1;
    if (!quietly && problems.length) showRefusal(problems);
    refresh();
    return problems;
  });
  return queue;
}

const edit = (kind, details, options) => command({ do: "edit", edit: { kind, ...details } }, options);
const setKeys = (...changes) => edit("set", { changes });

/**
 * A function that fetches whenever `wanted()` gives a new key and query, one request at a time, and `take`s it.
 * An answer that is outdated by the time it comes is dropped, unless the wish says that it is `fleeting`.
 */
function follower(name, wanted, take, refused = showRefusal) {
  let [taken, busy] = [null, false];
  return async function follow() {
    const wish = wanted();
    if (busy || now.lost || !wish || JSON.stringify(wish) === taken) return;
    busy = true;
    try {
      const answer = await ask(name, wish.query).catch(() => null);
      await gestureEnded();
      if (!answer) return;
      const outdated = JSON.stringify(wanted()) !== JSON.stringify(wish);
      taken = outdated ? null : JSON.stringify(wish);
      if (answer.problems && !outdated) refused(answer.problems);
      else if (!answer.problems && (!outdated || (wish.fleeting && wanted().fleeting))) take(answer);
    } finally {
      busy = false;
    }
    follow();
  };
}
