// A table that does not fit is stacked: each row becomes a block, with its column's heading over each cell.

const SHORTEST_NAME = 6; // characters; a longer cell is given room rather than squeezed
const fittedTo = new WeakMap();

function label(table) {
  const heading = table.tHead?.rows[0] ?? (table.rows[0]?.querySelector("td") ? null : table.rows[0]);
  heading?.classList.add("headings");
  const names = [...(heading?.cells ?? [])].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent.trim()));
  for (const row of [...table.rows].filter((each) => each !== heading)) {
    let column = 0;
    for (const cell of row.cells) {
      const words = cell.textContent.replace(/\s+/g, " ").trim();
      if (names[column]) cell.dataset.label = names[column];
      cell.classList.toggle("roomy", words.length >= SHORTEST_NAME && /\p{L}{3}/u.test(words));
      cell.classList.toggle("blank", !words && !cell.querySelector("input, select, textarea, img, progress"));
      column += cell.colSpan;
    }
  }
}

function fit(table) {
  const around = table.parentElement;
  if (!table.offsetWidth || fittedTo.get(table) === innerWidth) return;
  fittedTo.set(table, innerWidth);
  label(table);
  table.classList.add("stacked");
  const style = getComputedStyle(around);
  const room = around.clientWidth - parseFloat(style.paddingLeft) - parseFloat(style.paddingRight);
  table.classList.remove("stacked");
  const isSmallScreen = matchMedia("(max-width: 68rem)").matches;
  table.classList.toggle("stacked", isSmallScreen && table.offsetWidth > room + 1);
}

// A grid of cells keeps its shape, and scrolls.
const fitAll = () => document.querySelectorAll("table:not(.cells)").forEach(fit);
fitAll();
addEventListener("resize", fitAll);
new MutationObserver(fitAll).observe(document.body, { subtree: true, childList: true, attributeFilter: ["open"] });
