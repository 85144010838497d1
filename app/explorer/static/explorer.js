// Keyboard shortcuts and other conveniences. Every page works without this script.

document.addEventListener("keydown", (event) => {
  const field = [...document.querySelectorAll("[aria-keyshortcuts='/']")].at(-1);
  if (event.key === "/" && field && !event.target.matches("input, select")) {
    event.preventDefault();
    field.focus();
    field.select();
  }
});

// A choice made with the pointer takes effect at once. With the keyboard it waits for the button,
// since every arrow key on the way to an option is a change too.
for (const form of document.querySelectorAll("form.toolbar")) {
  let pointed = false;
  form.addEventListener("pointerdown", () => (pointed = true));
  form.addEventListener("keydown", () => (pointed = false));
  form.addEventListener("change", (event) => {
    if (pointed && event.target.matches("select, [type=checkbox]")) form.requestSubmit();
  });
}

const rows = [...document.querySelectorAll(".columns li")];
for (const row of rows) {
  const mark = () => rows.forEach((other) => other.classList.toggle("same", other.title === row.title));
  row.addEventListener("pointerenter", mark);
  row.addEventListener("focusin", mark);
}
