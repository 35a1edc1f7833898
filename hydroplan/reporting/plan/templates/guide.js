{% include "month.js" %}

function show() {
  for (const each of all("[data-month]")) each.hidden = each.dataset.month !== month.value;
}
month.addEventListener("input", show);
show();
