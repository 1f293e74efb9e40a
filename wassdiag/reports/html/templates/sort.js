const names = new Intl.Collator("en", {numeric: true});
// An interval sorts by its lower end, and "<0.01%" just below 0.01%.
const number = text => parseFloat(text.replace(/[,<]/g, "")) * (text.startsWith("<") ? 0.5 : 1);
for (const button of document.querySelectorAll(".sortable th button")) {
  button.addEventListener("click", () => {
    const heading = button.parentElement, body = heading.closest("table").tBodies[0];
    const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
    const isText = getComputedStyle(heading).textAlign === "left";
    for (const other of heading.parentElement.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
    const rows = Array.from(body.rows, row => [row.cells[heading.cellIndex].textContent.trim(), row]);
    const order = (a, b) => isText ? names.compare(a, b) : number(a) - number(b) || 0;
    const isBlank = text => text === "-" || (!isText && isNaN(number(text)));
    rows.sort(([a], [b]) => isBlank(a) - isBlank(b) || sign * order(a, b));
    body.replaceChildren();
    for (const [, row] of rows) body.append(row);
  });
}
