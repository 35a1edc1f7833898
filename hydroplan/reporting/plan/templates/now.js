{% include "month.js" %}

const card = JSON.parse(field("now").dataset.card);
const [day, hours, level, mean, recent, state] = ["day", "hours", "level", "mean", "recent", "state"].map(field);
const chosen = select => select.selectedOptions[0].text;
const written = (value, decimals) =>
  (Math.round(value * 10 ** decimals) / 10 ** decimals || 0).toLocaleString("en", { minimumFractionDigits: decimals });
const reading = value => (card.metres ? `${written(value, 1)}\u00a0m` : `${value}%`);
const capital = text => text[0].toUpperCase() + text.slice(1);
const typed = input => Number(input.value || input.placeholder);

let hour = 0;
if (coversToday) {
  const weekday = card.holidays.includes(today) ? 6 : (clock.getDay() + 6) % 7;
  day.value = [...day.options].filter(option => option.value <= weekday).pop().value;
  hour = clock.getHours();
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

function show() {
  [level.placeholder, mean.placeholder] = card.usual[month.value];
  recent.placeholder = typed(mean);
  field("untyped").hidden = [level, mean, recent].every(input => input.value || input.parentElement.hidden);
  const [row, ...later] = rowsFromNow(), rules = card.rules[state.value], now = typed(level);
  const halfway = (typed(mean) + typed(recent)) / 2, reference = Math.max(halfway, card.least);
  const [empty, full] = card.range, isLevel = empty <= now && now <= full;

  const priceName = halfway === typed(mean) ? "mean price" : "halfway price";
  const counted = halfway < reference ? `, which counts as ${reference}` : "";
  const said = [
    chosen(month), chosen(day), card.hours[row], `level ${reading(now)}`,
    card.priced && `${priceName} ${written(halfway, 0)} ${card.perMwh}${counted}`,
    state.selectedIndex && `units out: ${chosen(state)}`,
  ];
  const asked = `Type a level from ${reading(empty)} to ${reading(full)}.`;
  field("when").textContent = isLevel ? said.filter(Boolean).join(", ") : asked;

  const lines = [];
  card.words.forEach((words, mode) => {
    const isAhead = ([, limit]) => (words[0] === "pump" ? limit > now : limit < now);
    const [first, ...beyond] = rules[row][mode].filter(isAhead), last = rules[row][mode].at(-1);
    const until = !first && last[0] !== "never" ? ` until the level is ${words[1]} ${reading(last[1])}` : "";
    all(".order")[mode].textContent = isLevel ? `${capital(order(words, first, reference))}${until}.` : "";
    const next = first?.[0] !== "never" && beyond.find(([, limit]) => limit !== first[1]);
    if (next) lines.push(`From ${reading(first[1])} on: ${order(words, next, reference)}.`);
  });
  for (const each of later) {
    const orders = card.words.map((words, mode) => order(words, rules[each][mode][0], reference));
    lines.push(`${card.hours[each]}: ${orders.join("; ")}.`);
  }
  lines.push(...card.limits[month.value]);
  const items = lines.map(textContent => Object.assign(document.createElement("li"), { textContent }));
  field("then").replaceChildren(...(isLevel ? items : []));

  for (const block of all(".card .block")) {
    block.classList.toggle("other", !block.dataset.months.split(" ").includes(month.value));
  }
  for (const each of all(".card [data-row]")) each.classList.toggle("picked", Number(each.dataset.row) === row);
  for (const body of all(".card [data-state]")) body.hidden = body.dataset.state !== state.value;
  for (const each of all(".card .out")) each.textContent = state.selectedIndex ? `, units out: ${chosen(state)}` : "";
}

field("pickers").addEventListener("input", event => {
  if (event.target === hours) hour = Number(hours.value);
  show();
});
show();
