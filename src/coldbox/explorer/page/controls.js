// The sliders, fields and choices on the left.

import { askOfThis, change, on, state } from "./design.js";
import { byId, element, offer } from "./dom.js";

const STEPS = 200;
export const sliders = new Map();
const rows = new Map();

const digits = (x, count) => String(Number(x.toPrecision(count)));
export const withUnit = (slider, x, count = 5) => `${digits(x, count)} ${slider.unit}`.trim();
// A bare number is in the unit that the field shows.
export const asTyped = (slider, text) =>
  (/^[-+\u2212]?[\d.,]+(e[-+]?\d+)?$/i.test(text.trim()) ? `${text.trim()} ${slider.unit}` : text).trim();
export const rangeOf = ({ name, log, ...slider }) =>
  ({ name, log, low: withUnit(slider, slider.low, 12), high: withUnit(slider, slider.high, 12) });

export const valueAt = ({ low, high, log }, share) =>
  (log ? low * (high / low) ** share : low + share * (high - low));
export const shareOf = ({ low, high, log }, x) =>
  (log ? Math.log(x / low) / Math.log(high / low) : (x - low) / (high - low));

// In no more digits than tell one step of the slider from the next.
export function rounded(slider, x) {
  const step = (slider.log ? x * Math.log(slider.high / slider.low) : slider.high - slider.low) / STEPS;
  const size = 10 ** Math.floor(Math.log10(step));
  const inside = Math.min(Math.max(Math.round(x / size) * size, slider.low), slider.high);
  return withUnit(slider, inside, 10);
}

function addRow(parent, entry, field, ...more) {
  field.id = `field-${rows.size}`;
  const error = element("div", { className: "error", id: `${field.id}-error`, role: "alert" });
  field.setAttribute("aria-describedby", error.id);
  const pieces = entry.name.split(/(?<=[._])/).flatMap((piece) => [piece, element("wbr")]);
  const label = element("label", { htmlFor: field.id, title: entry.doc }, ...pieces);
  const row = element("div", { className: "control", "data-name": entry.name }, label, field, ...more, error);
  rows.set(entry.name, { entry, row, field, error });
  byId(parent).append(row);
}

function addSlider(slider) {
  const { name } = slider;
  const field = element("input", { type: "text", spellcheck: false });
  field.onchange = () => change("numbers", { [name]: asTyped(slider, field.value) }, { field: name });
  const range = element("input", { type: "range", min: 0, max: STEPS, "aria-label": name });
  range.oninput = () => {
    field.value = rounded(slider, valueAt(slider, range.value / STEPS));
    change("numbers", { [name]: field.value }, { field: name, remember: !slider.isMoving });
    slider.isMoving = true;
  };
  range.onchange = () => { slider.isMoving = false; };
  const stretch = element("div", { className: "stretch" });
  addRow("sliders", slider, field, element("div", { className: "track" }, range, stretch));
  sliders.set(name, Object.assign(slider, { range, stretch }));
}

function addOption(option) {
  const field = element(option.words ? "select" : "input", { spellcheck: false });
  if (option.words) offer(field, option.words.map((word) => [word, word]), option.value);
  else field.value = option.value;
  if (option.fluid) field.setAttribute("list", "fluids");
  field.onchange = () => change("options", { [option.name]: field.value.trim() }, { field: option.name });
  addRow("options", option, field);
}

export function filter() {
  const words = byId("search").value.toLowerCase().split(/\s+/).filter(Boolean);
  const changed = { ...state.design.options, ...state.design.numbers };
  for (const [name, { entry, row, error }] of rows) {
    const text = `${name} ${entry.doc}`.toLowerCase();
    const isKept = entry.likely || name in changed || Boolean(error.textContent);
    row.hidden = words.length ? !words.every((word) => text.includes(word)) : !isKept;
    row.classList.toggle("changed", name in changed);
  }
}

export function showRefusal(name, text) {
  const { error, field } = rows.get(name) ?? {};
  if (!error) return false;
  error.textContent = text;
  field.setAttribute("aria-invalid", "true");
  return true;
}

export function buildControls({ options, sliders: given, fluids }) {
  const focused = document.activeElement.closest(".control")?.dataset.name;
  rows.clear();
  sliders.clear();
  byId("options").replaceChildren();
  byId("sliders").replaceChildren();
  options.forEach(addOption);
  given.forEach(addSlider);
  offer(byId("fluids"), fluids.map((name) => [name, name]));
  filter();
  rows.get(focused)?.field.focus();
}

export function showValues(values) {
  for (const [name, slider] of sliders) {
    if (name in values) slider.value = (values[name] - slider.zero) / slider.size;
    if (slider.isMoving) continue;
    slider.log &&= slider.value > 0;
    slider.low = Math.min(slider.low, slider.value);
    slider.high = Math.max(slider.high, slider.value);
    slider.range.value = STEPS * shareOf(slider, slider.value);
    const text = withUnit(slider, Math.abs(slider.value) < 1e-9 * (slider.high - slider.low) ? 0 : slider.value, 6);
    const { field } = rows.get(name);
    // What the user is typing in another field stays as it is.
    if (field !== document.activeElement || text !== slider.text) field.value = text;
    slider.range.setAttribute("aria-valuetext", slider.text = text);
  }
  filter();
}

// A slider's stretch depends on all else in the design, but not on its own place.
function keyOf(slider) {
  const { [slider.name]: _, ...others } = state.design.numbers;
  return JSON.stringify([others, slider.low, slider.high]);
}

export async function markStretches() {
  for (const [name, slider] of sliders) {
    const key = keyOf(slider);
    if (rows.get(name).row.hidden || slider.marked === key) continue;
    const answer = await askOfThis("stretch", { range: rangeOf(slider) });
    if (!answer) return false;
    slider.marked = key;
    slider.stretch.classList.remove("stale");
    slider.stretch.replaceChildren(...(answer.verdicts ?? []).map(
      (title) => element("i", { title, className: title === "workable" ? "works" : "" })));
  }
  return true;
}

on("controls", () => buildControls(state.controls));
// A refusal stays until another design is taken, though the last one's whole answer may come later.
on("accepted", () => {
  for (const { error, field } of rows.values()) {
    error.textContent = "";
    field.removeAttribute("aria-invalid");
  }
});
on("answer", () => {
  showValues(state.answer.values);
  for (const slider of sliders.values()) {
    slider.stretch.classList.toggle("stale", slider.marked !== keyOf(slider));
  }
});
