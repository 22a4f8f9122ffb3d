// Empty cells go last, whichever way a column is sorted.
function relicaSort(heading) {
  const up = heading.getAttribute("aria-sort") !== "ascending";
  for (const cell of heading.parentNode.cells) cell.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", up ? "ascending" : "descending");
  const body = heading.closest("table").tBodies[0];
  const text = row => row.cells[heading.cellIndex].textContent;
  const value = cell => parseFloat(cell.replace("\u2212", "-").replaceAll(",", ""));
  const order = heading.classList.contains("number")
    ? (a, b) => value(a) - value(b)
    : (a, b) => a.localeCompare(b, undefined, {numeric: true});
  body.append(...[...body.rows].sort((a, b) =>
    !text(a) - !text(b) || (up ? 1 : -1) * order(text(a), text(b))));
}
