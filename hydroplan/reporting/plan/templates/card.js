const [month, mean, state] = ["month", "mean", "state"].map(id => document.getElementById(id));
const all = (query, within = document) => within.querySelectorAll(query);

function show() {
  const usual = month.selectedOptions[0].dataset.mean;
  mean.placeholder = usual;
  const price = Math.max(mean.value || usual, mean.dataset.least);
  for (const block of all(".block")) {
    const picked = block.dataset.months.split(" ").includes(month.value);
    block.classList.toggle("other", !picked);
    if (!picked) continue;
    for (const each of all(".mean", block)) each.textContent = price;
    for (const each of all("[data-share]", block)) {
      each.firstChild.textContent = Math.round(each.dataset.share * price + Number(each.dataset.fee));
    }
  }
  for (const row of all("[data-month]")) row.classList.toggle("other", row.dataset.month !== month.value);
  for (const body of all("[data-state]")) body.hidden = body.dataset.state !== state.value;
  for (const each of all(".out")) each.textContent = state.selectedIndex ? `; units out: ${state.selectedOptions[0].text}` : "";
}

const pickers = document.querySelector(".pickers");
pickers.hidden = !pickers.querySelector("label:not([hidden])");
pickers.addEventListener("input", show);
show();
