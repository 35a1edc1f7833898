// The page works without this. It sends a table as soon as it arrives, and shows when a result is out of date.
const form = document.getElementById("entries");

function send(focus) {
  form.elements.focus.value = focus;
  form.requestSubmit();
}

function outdate(event) {
  if (event.target.name === "by") return;
  document.getElementById("result")?.classList.add("stale");
  document.querySelector(".accept")?.setAttribute("disabled", "");
}

function watchTable(zone) {
  const file = zone.querySelector("[type=file]");
  const sendFile = () => {
    // The server would refuse the whole form, with what has just been typed.
    if (file.files[0].size < 0.99 * form.dataset.mostBytes) return send(file.id);
    file.value = "";
    const error = Object.assign(document.createElement("div"), { className: "error", role: "alert" });
    error.textContent = form.dataset.tooLarge;
    zone.after(error);
  };
  file.addEventListener("change", () => file.files.length && sendFile());
  zone.querySelector("textarea").addEventListener("paste", ({ target, clipboardData }) => {
    // A column replaces the one that is there. A single cell corrects it.
    if (clipboardData.getData("text").trim().includes("\n")) target.select();
    setTimeout(send, 0, file.id);
  });
  return (files) => {
    file.files = files;
    sendFile();
  };
}

if (form) {
  const zones = new Map([...form.querySelectorAll(".drop")].map((zone) => [zone, watchTable(zone)]));
  // A file that is dropped anywhere else is taken for prices, and never replaces the page.
  const zoneOf = (event) => event.target.closest(".drop") ?? form.querySelector(".drop");
  const light = (lit) => zones.forEach((_, zone) => zone.classList.toggle("over", zone === lit));
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    light(zoneOf(event));
  });
  document.addEventListener("dragleave", () => light(null));
  document.addEventListener("drop", (event) => {
    if (!event.dataTransfer.files.length) return;
    event.preventDefault();
    light(null);
    zones.get(zoneOf(event))(event.dataTransfer.files);
  });

  // The bar of buttons must not hide an error.
  const error = form.querySelector(".error");
  const bar = form.querySelector(".actions");
  addEventListener("load", () => {
    if (error?.getBoundingClientRect().bottom > bar.getBoundingClientRect().top) error.scrollIntoView({ block: "center" });
  });

  form.addEventListener("input", outdate);
  // The plant's state depends on these two. Someone at the keyboard may still be choosing, so they get a moment.
  let waiting;
  for (const id of ["day", "start"]) {
    document.getElementById(id).addEventListener("change", ({ target }) => {
      clearTimeout(waiting);
      waiting = setTimeout(() => target.validity.valid && document.activeElement === target && send(id), 900);
    });
  }
  form.addEventListener("submit", () => {
    clearTimeout(waiting);
    document.body.classList.add("busy");
    document.getElementById("busy").textContent = "Working…";
  });
  // Enter in the initials would otherwise make a new try.
  form.elements.by?.addEventListener("keydown", (event) => {
    if (event.key !== "Enter") return;
    event.preventDefault();
    document.querySelector(".accept").focus();
  });
}
