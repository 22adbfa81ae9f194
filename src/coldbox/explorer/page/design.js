// The design, as the changes that were made to the case, and the questions that are asked of it.

const PATIENCE = 200; // ms for which a quick solve is left to end before a newer design stops it

export const state = {
  design: { options: {}, numbers: {} }, // the last one that the plant has taken
  answer: null,
  controls: null,
  history: [],
  version: 0, // counts the changes; an answer to an earlier one is dropped
};
const listeners = new EventTarget();
export const on = (event, listener) => listeners.addEventListener(event, (e) => listener(e.detail));
const tell = (event, detail) => listeners.dispatchEvent(new CustomEvent(event, { detail }));

export async function ask(question, more = {}, design = state.design) {
  try {
    const response = await fetch(`api/${question}`, {
      method: "POST",
      headers: { "Content-Type": "application/json" },
      body: JSON.stringify({ ...design, ...more }),
    });
    if (response.ok) return await response.json();
    return { error: `Coldbox could not answer (${response.status}); its terminal says why.` };
  } catch {
    return { error: "Coldbox does not answer. Has it been stopped?" };
  }
}

// The answer, or null if the design has changed meanwhile.
export async function askOfThis(question, more) {
  const version = state.version;
  const answer = await ask(question, more);
  return version === state.version && !answer.superseded ? answer : null;
}

let wanted = null, flight = null, shown = 0, timer = 0;

// `field` is the name beside which a refusal is shown. While a slider is dragged, only its first
// move is one to undo.
export function propose(design, { field = null, remember = true, reload = false } = {}) {
  remember ||= Boolean(wanted?.remember);
  wanted = { design, field, remember, reload: reload || wanted?.reload, version: ++state.version };
  tell("proposed");
  clearTimeout(timer);
  const wait = flight ? flight.sent + PATIENCE - performance.now() : 0;
  if (wait > 0) timer = setTimeout(send, wait);
  else send();
}

export function change(kind, values, how) {
  const base = (wanted ?? flight)?.design ?? state.design;
  propose({ ...base, [kind]: { ...base[kind], ...values } }, how);
}

export function undo() {
  if (state.history.length) propose(state.history.pop(), { remember: false });
}

async function send() {
  if (!wanted) return;
  const own = flight = { ...wanted, sent: performance.now() };
  wanted = null;
  clearTimeout(timer);
  const isNew = own.reload || !state.controls
    || JSON.stringify(own.design.options) !== JSON.stringify(state.design.options);
  const controls = isNew ? await ask("controls", { urgent: true }, own.design) : state.controls;
  let answer = controls;
  if (controls.sliders && flight === own) {
    const known = new Set(controls.sliders.map((slider) => slider.name));
    const numbers = Object.entries(own.design.numbers).filter(([name]) => known.has(name));
    own.design = { ...own.design, numbers: Object.fromEntries(numbers) };
    answer = await ask("solve", { quick: true, urgent: true }, own.design);
  }
  if (flight !== own) { // a newer design has overtaken it
    if (flight) flight.remember ||= own.remember;
    return;
  }
  flight = null;
  if (answer.status && own.version > shown) accept(own, controls, answer);
  else if (!wanted) tell("refused", { field: own.field, text: answer.error, controls });
  if (wanted) send();
  else tell("settled");
}

function accept(own, controls, answer) {
  if (own.remember && JSON.stringify(own.design) !== JSON.stringify(state.design)) {
    state.history.push(state.design);
  }
  const isNew = controls !== state.controls;
  Object.assign(state, { design: own.design, controls, answer });
  shown = own.version;
  if (isNew) tell("controls");
  tell("accepted");
  tell("answer");
}

// A quick answer lacks remedies, and the look for a second solution.
export async function complete() {
  if (state.answer.whole) return true;
  const answer = await askOfThis("solve");
  if (answer?.status) {
    state.answer = answer;
    tell("answer");
  }
  return Boolean(answer);
}
