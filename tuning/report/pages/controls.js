// Choosing configurations and instances, sorting tables, and starting the page.

const charts = [...document.querySelectorAll(".chart")];
const tables = [...document.querySelectorAll("table")];
const boxes = { configurations: [], blocks: [] };
const LIST_OF_COLUMN = new Map([
  ["configuration", "configurations"], ["first", "configurations"], ["second", "configurations"], ["instance", "blocks"],
]);

const ticked = (list) => numbered(boxes[list]).filter((at) => boxes[list][at].checked);

async function unpacked(id) {
  const bytes = Uint8Array.from(atob(document.getElementById(id).textContent), (char) => char.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
}

// A count such as 3/6 sorts by its share. What is no number goes last.
function sortValue(text) {
  const [count, whole, ...more] = text.split("/").map(parseFloat);
  return whole && !more.length ? count / whole : count;
}

function sortBy(table, head) {
  const sign = head.getAttribute("aria-sort") === "ascending" ? -1 : 1;
  for (const each of table.tHead.rows[0].cells) each.removeAttribute("aria-sort");
  head.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
  const words = new Intl.Collator(undefined, { numeric: true }), isText = head.classList.contains("text");
  const rows = [...table.tBodies[0].rows].sort((...two) => {
    const texts = two.map((row) => row.cells[head.cellIndex].textContent), [a, b] = texts.map(sortValue);
    if (isText) return sign * words.compare(...texts);
    return isNaN(a) || isNaN(b) ? isNaN(a) - isNaN(b) : sign * (a - b);
  });
  table.tBodies[0].append(...rows);
}

function hideUnchosenRows(table) {
  const filters = [...table.tHead.querySelectorAll(".text")].filter((head) => LIST_OF_COLUMN.has(head.textContent)).map((head) => {
    const list = LIST_OF_COLUMN.get(head.textContent);
    return [head.cellIndex, new Set(report.cells[list].filter((_, at) => !boxes[list][at].checked))];
  });
  for (const row of table.tBodies[0].rows) {
    row.hidden = filters.some(([column, unchosen]) => unchosen.has(row.cells[column].textContent));
  }
}

function followChoice() {
  tables.forEach(hideUnchosenRows);
  for (const chart of charts) if (!INDEPENDENT.includes(chart.dataset.kind)) chart.redraw();
}

// Names are wrapped to the page's width, and legends to the plots'.
function followWidth() {
  let width = innerWidth, timer;
  addEventListener("resize", () => {
    if (innerWidth === width) return;
    width = innerWidth;
    clearTimeout(timer);
    timer = setTimeout(() => charts.forEach((chart) => chart.redraw()), 300);
  });
}

function addChoices(aside, list, title) {
  const group = element("fieldset", aside);
  element("legend", group, { textContent: title });
  const filter = element("input", group, { type: "search", placeholder: "find" });
  filter.setAttribute("aria-label", `Find ${title.toLowerCase()}`);
  for (const [textContent, checked] of [["all", true], ["none", false]]) {
    element("button", group, { textContent }).addEventListener("click", () => {
      for (const box of boxes[list]) if (!box.parentNode.hidden) box.checked = checked;
      followChoice();
    });
  }
  const options = element("div", group, { className: "options" });
  boxes[list] = report.cells[list].map((name, at) => {
    const label = element("label", options), box = element("input", label, { type: "checkbox", checked: true });
    box.style.accentColor = list === "configurations" ? pen(at).color : "#57606a";
    label.append(name);
    return box;
  });
  options.addEventListener("change", followChoice);
  filter.addEventListener("input", () => {
    for (const label of options.children) label.hidden = !label.textContent.toLowerCase().includes(filter.value.toLowerCase());
  });
}

function showChoices({ noun, configurations, blocks, totals }) {
  const aside = document.getElementById("choices");
  addChoices(aside, "configurations", "Configurations");
  addChoices(aside, "blocks", noun === "seed" ? "Seeds" : "Instances");
  const notes = [
    `The charts follow your choice, and draw curves for its best ${MOST_CURVES}. Drag to zoom, and click twice to go back.`,
    "The verdict, the tests and the tables' figures are those of the whole study.",
  ];
  if (configurations.length < totals[0]) notes.push(`The charts have the best ${configurations.length} of ${totals[0]} configurations.`);
  if (blocks.length < totals[1]) notes.push(`The charts have the first ${blocks.length} of ${totals[1]} ${noun}s.`);
  element("p", aside, { className: "quiet", textContent: notes.join(" ") });
  aside.hidden = false;
}

async function start() {
  for (const table of tables) {
    for (const head of table.tHead.rows[0].cells) head.addEventListener("click", () => sortBy(table, head));
  }
  element("script", document.head, { textContent: await unpacked("library") });
  report = JSON.parse(await unpacked("data"));
  report.shortenings = new Map(report.shortenings);
  if (report.cells) showChoices(report.cells);
  for (const [at, chart] of charts.entries()) {
    chart.redraw = () => CHARTS[chart.dataset.kind](chart, report.contents[at], {
      configurations: ticked("configurations"), blocks: ticked("blocks"),
    });
  }
  for (const chart of charts) await chart.redraw();
  document.body.dataset.drawn = "all";
  followWidth();
}

start();
