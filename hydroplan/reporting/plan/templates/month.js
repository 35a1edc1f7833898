const field = id => document.getElementById(id);
const all = query => document.querySelectorAll(query);
const month = field("month"), clock = new Date();
const today = new Date(clock - 60000 * clock.getTimezoneOffset()).toISOString().slice(0, 10);
const coversToday = month.dataset.first <= today && today <= month.dataset.last;
if (coversToday) month.value = clock.getMonth();
field("not-today").hidden = coversToday;
field("pickers").hidden = false;
