{% include "month.js" %}

const card = JSON.parse(field("now").dataset.card);
const [dates, day, hours, level, mean, recent, state] =
  ["dates", "day", "hours", "level", "mean", "recent", "state"].map(field);
const empty = card.scale[0], full = card.scale[100];
const chosen = select => select.selectedOptions[0].text;
const written = (value, decimals) =>
  (Math.round(value * 10 ** decimals) / 10 ** decimals || 0).toLocaleString("en", { minimumFractionDigits: decimals });
const reading = value => (card.metres ? `${written(value, 1)}\u00a0m` : `${value}%`);
const capital = text => text[0].toUpperCase() + text.slice(1);
const typed = input => (input.value.trim() ? numberIn(input.value) : Number(input.placeholder));

// Reads 90.5 and 90,5 alike, and so 2,316.5 and 2.316,5 and 2'316.5. As in the report, 2,316 is thousands.
function numberIn(text) {
  const bare = text.replace(/[\s'\u2019]/g, "").replace("\u2212", "-");
  if (/^-?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$/.test(bare)) return Number(bare.replaceAll(",", ""));
  const plain = bare.replace(/\.(?=\d{3}.*,)/g, "").replace(",", ".");
  return /^[-+]?(\d+\.?\d*|\.\d+)$/.test(plain) ? Number(plain) : NaN;
}

// Returns the level on the card's own scale. Where that is in metres, per cent needs its sign.
function typedLevel() {
  const [, figure, unit] = level.value.trim().toLowerCase().match(/^(.*?)(%|m)?$/);
  if (!unit) return typed(level);
  const value = numberIn(figure), under = Math.min(Math.floor(value), 99);
  if ((unit === "m") === card.metres) return value;
  if (unit === "m" || value > 100) return NaN;
  return Math.round(10 * (card.scale[under] + (value - under) * (card.scale[under + 1] - card.scale[under]))) / 10;
}

let hour = 0, date = 1;
if (coversToday) {
  const weekday = card.holidays.includes(today) ? 6 : (clock.getDay() + 6) % 7;
  day.value = [...day.options].filter(option => option.value <= weekday).pop().value;
  [hour, date] = [clock.getHours(), clock.getDate()];
}

// A rule is its share of the reference price, or "always" or "never", and then its level.
function order([verb, side, way], rule, reference) {
  if (!rule || rule[0] === "never") return `do not ${verb}`;
  const [share, limit] = rule;
  if (!card.priced) return `${verb} ${way} ${reading(limit)}`;
  const price = share === "always" ? "at any price" : `${side} ${written(share * reference, 0)} ${card.perMwh}`;
  return `${verb} ${price}, ${way} ${reading(limit)}`;
}

// Offers the rows of the picked day, and returns them from the picked hour on.
function rowsFromNow() {
  const byHour = card.table[month.value][day.value], rows = [...new Set(byHour)];
  hours.replaceChildren(...rows.map(row => new Option(card.hours[row], byHour.indexOf(row))));
  hours.selectedIndex = rows.indexOf(byHour[hour]);
  hours.parentElement.hidden = rows.length === 1;
  return rows.slice(hours.selectedIndex);
}

// Offers the stretches of the picked month, in each of which the same limits hold, and returns the picked one.
function pickedStretch() {
  const stretches = card.stretches[month.value];
  dates.replaceChildren(...stretches.map(stretch => new Option(stretch.dates, stretch.first)));
  dates.selectedIndex = stretches.filter(stretch => stretch.first <= date).length - 1;
  dates.parentElement.hidden = stretches.length === 1;
  return stretches[dates.selectedIndex];
}

// Returns a row's rules for each mode, stopped at the limits. From beyond a limit, the way back comes first.
function withinLimits(rules, { floor, ceiling }, now) {
  return card.words.map(([verb], mode) => {
    const stop = limit => (verb === "pump" ? Math.min(limit, ceiling) : Math.max(limit, floor));
    const [back, isBeyond] = verb === "pump" ? [floor, now < floor] : [ceiling, now > ceiling];
    const own = rules[mode].map(([share, limit]) => [share, stop(limit)]);
    return isBeyond && card.priced ? [["always", back], ...own] : own;
  });
}

function show() {
  [level.placeholder, mean.placeholder] = card.usual[month.value];
  recent.placeholder = Number.isNaN(typed(mean)) ? "" : typed(mean);
  field("untyped").hidden = [level, mean, recent].every(input => input.value || input.parentElement.hidden);
  const [row, ...later] = rowsFromNow(), stretch = pickedStretch(), now = typedLevel();
  const rules = card.rules[state.value].map((own, each) => withinLimits(own, stretch, each === row ? now : NaN));
  const halfway = (typed(mean) + typed(recent)) / 2, reference = Math.max(halfway, card.least);
  const isLevel = empty <= now && now <= full, isRead = isLevel && !Number.isNaN(halfway);

  const priceName = halfway === typed(mean) ? "mean price" : "halfway price";
  const counted = halfway < reference ? `, which counts as ${reference}` : "";
  const said = [
    chosen(dates.length > 1 ? dates : month), chosen(day), card.hours[row], `level ${reading(now)}`,
    card.priced && `${priceName} ${written(halfway, 0)} ${card.perMwh}${counted}`,
    state.selectedIndex && `units out: ${chosen(state)}`,
  ];
  const levels = `from ${reading(empty)} to ${reading(full)}${card.metres ? ", or from 0% to 100%" : ""}`;
  const asked = isLevel ? "Type each price as a number, such as 90.5." : `Type a level ${levels}.`;
  field("when").textContent = isRead ? said.filter(Boolean).join(", ") : asked;

  const lines = [];
  card.words.forEach((words, mode) => {
    const isPast = (limit, from) => (words[0] === "pump" ? limit > from : limit < from);
    const isAhead = ([, limit]) => isPast(limit, now);
    const [first, ...beyond] = rules[row][mode].filter(isAhead), last = rules[row][mode].at(-1);
    const until = !first && last[0] !== "never" ? ` until the level is ${words[1]} ${reading(last[1])}` : "";
    all(".order")[mode].textContent = isRead ? `${capital(order(words, first, reference))}${until}.` : "";
    const next = first?.[0] !== "never" && beyond.find(([, limit]) => isPast(limit, first[1]));
    if (next) lines.push(`From ${reading(first[1])} on: ${order(words, next, reference)}.`);
  });
  for (const each of later) {
    const orders = card.words.map((words, mode) => order(words, rules[each][mode][0], reference));
    lines.push(`${card.hours[each]}: ${orders.join("; ")}.`);
  }
  lines.push(...stretch.notes);
  const items = lines.map(textContent => Object.assign(document.createElement("li"), { textContent }));
  field("then").replaceChildren(...(isRead ? items : []));

  for (const block of all(".card .block")) {
    block.classList.toggle("other", !block.dataset.months.split(" ").includes(month.value));
  }
  for (const each of all(".card [data-row]")) each.classList.toggle("picked", Number(each.dataset.row) === row);
  for (const body of all(".card [data-state]")) body.hidden = body.dataset.state !== state.value;
  for (const each of all(".card .out")) each.textContent = state.selectedIndex ? `, units out: ${chosen(state)}` : "";
}

field("pickers").addEventListener("input", event => {
  if (event.target === hours) hour = Number(hours.value);
  if (event.target === dates) date = Number(dates.value);
  show();
});
show();
