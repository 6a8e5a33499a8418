// The look of all charts, and what they share. `report` is the data of chart_data.py.

let report;

const BLUE = "#0072b2", RED = "#d55e00", GREY = "#999999";
const DASHES = ["solid", "dash", "dashdot", "dot"];
const LETTER = 7, LINE = 15; // pixels, of the charts' font
const LONGEST_LINE = 56; // characters of a name
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false, // that button would send the data to Plotly's cloud
  typesetMath: false, // a name with two dollar signs is no formula
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
};

// Plotly reads tags in every text, so a user's name goes through one of these two.
const escaped = (name) => String(name).replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

const shortened = (name) => escaped(report.shortenings.get(name) ?? name);

// In lines of about so many characters, so that a name is never cut where it differs.
function wrapped(name, most, mark = "") {
  const lines = [];
  for (const word of `${report.shortenings.get(name) ?? name}${mark}`.match(new RegExp(`[^ ]{1,${most}} ?`, "gu")) ?? []) {
    if (lines.length && (lines.at(-1) + word).trimEnd().length <= most) lines.push(lines.pop() + word);
    else lines.push(word);
  }
  return lines.map((line) => escaped(line.trimEnd())).join("<br>");
}

// How many characters fit in this share of a chart's width.
const lettersIn = (share) => Math.max(12, Math.min(LONGEST_LINE, Math.floor((share * document.querySelector("main").clientWidth) / LETTER)));
const inLegend = (name, mark = "") => wrapped(name, Math.min(40, lettersIn(0.7)), mark);

const sum = (values) => values.reduce((total, value) => total + value, 0);
const known = (values) => values.filter((value) => value !== null);
const ascending = (values) => [...values].sort((a, b) => a - b);
const numbered = (list) => [...list.keys()];
const mean = (values) => (known(values).length ? sum(known(values)) / known(values).length : null);

function quantile(values, share) {
  const sorted = ascending(values), at = share * (sorted.length - 1), low = Math.floor(at);
  return sorted[low] + (at - low) * (sorted[Math.ceil(at)] - sorted[low]);
}

// A configuration keeps its pen whatever else is chosen.
function pen(configuration) {
  const { colours } = report, round = Math.floor(configuration / colours.length);
  return { color: colours[configuration % colours.length], dash: DASHES[(configuration + round) % 4] };
}

const axis = (title, more = {}) => ({
  title: { text: title, standoff: 8 }, automargin: true, zeroline: false, gridcolor: "#e4e8ec", ...more,
});

// Without a format, Plotly labels 0.05 as a small 5.
const logAxis = (title) => axis(title, { type: "log", tickformat: ".6~g", tickangle: 0 });
const timeAxis = () => logAxis("CPU seconds");

// The layout of a plot with a row for each name.
function nameRows(names, margins, marks = []) {
  const ticktext = names.map((name, at) => wrapped(name, lettersIn(0.45), marks[at] ?? ""));
  const lines = Math.max(1, ...ticktext.map((text) => text.split("<br>").length));
  const yaxis = axis("", { tickvals: numbered(names), ticktext, range: [names.length - 0.4, -0.6] });
  return { yaxis, height: margins + (10 + LINE * lines) * names.length };
}

// Gaps span decades and reach zero, so their axis is linear near zero and logarithmic beyond.
function gapAxis(title, values) {
  const sizes = ascending(known(values).map(Math.abs).filter((size) => size > 1e-7));
  const largest = sizes.at(-1) ?? 1;
  const unit = 10 ** Math.floor(Math.log10(Math.max(sizes[0] ?? 1, largest / 1e4)));
  const place = (value) => (value === null ? null : Math.asinh(value / unit));
  const ticks = [0];
  for (let decade = unit; decade < 100 * largest; decade *= 10) {
    for (const step of largest / unit < 300 ? [1, 2, 5] : [1]) ticks.push(step * decade, -step * decade);
  }
  const ticktext = ticks.map((tick) => String(Number(tick.toPrecision(1))));
  return { place, axis: axis(title, { tickvals: ticks.map(place), ticktext, tickangle: 0 }) };
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Plotly lets the labels of given or logarithmic ticks run into each other. The roundest stay.
function thinTicks(plot) {
  for (const side of ["x", "y"]) {
    const labels = [...plot.querySelectorAll(`.${side}tick text`)];
    const digits = labels.map((label) => label.textContent.replace(/e.*|\D/g, "").replace(/^0+|0+$/g, ""));
    if (labels.some((label) => isNaN(label.textContent.replace("−", "-").replaceAll(",", "")))) continue;
    const roundness = (at) => ["", "1", "5", "2", digits[at]].indexOf(digits[at]), kept = [];
    for (const at of numbered(labels).sort((a, b) => roundness(a) - roundness(b))) {
      const box = labels[at].getBoundingClientRect();
      const meets = (other) => (side === "x" ? box.left < other.right + 5 && other.left < box.right + 5 : box.top < other.bottom && other.top < box.bottom);
      if (kept.some(meets)) labels[at].parentNode.remove();
      else kept.push(box);
    }
  }
}

// The legend's height comes on top of the plot's own, so that many names do not crush it.
async function drawPlot(plot, { traces, config, height = 360, ...layout }) {
  // Plotly fails on a legend that leaves the plot no room, so it first gets that of one column.
  const names = layout.showlegend ? traces.filter((each) => each.name && each.showlegend !== false) : [];
  const isNew = !plot.on, column = sum(names.map(({ name }) => 5 + LINE * name.split("<br>").length));
  plot.style.height = `${height + column}px`;
  await Plotly.react(plot, traces, {
    height: height + column,
    margin: { l: 10, r: 16, t: 30, b: 10 },
    font: { family: "system-ui, sans-serif", size: 12 },
    hovermode: "closest",
    hoverlabel: { align: "left" },
    showlegend: false,
    legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom", xref: "container", x: 0, maxheight: 2000, tracegroupgap: 0 },
    ...layout,
  }, { ...CONFIG, ...config });
  if (isNew) plot.on("plotly_afterplot", () => thinTicks(plot));
  const legendHeight = Math.ceil(plot.querySelector(".legend .bg")?.getAttribute("height") ?? 0);
  if (Math.abs(legendHeight - column) > 2 * LINE) {
    plot.style.height = `${height + legendHeight}px`;
    await Plotly.relayout(plot, { height: height + legendHeight });
  }
  thinTicks(plot);
}

// Draws a row of plots in the chart. A name tells it from the chart's other rows.
function draw(chart, plots, name = "main") {
  const row = chart.querySelector(`.plots.${name}`) ?? element("div", chart, { className: `plots ${name}` });
  while (row.children.length < plots.length) element("div", row);
  return Promise.all(plots.map((plot, at) => drawPlot(row.children[at], plot)));
}

// Sentences below a chart, in the place of those before.
function remark(chart, ...sentences) {
  chart.remark ??= Object.assign(document.createElement("p"), { className: "quiet remark" });
  chart.remark.textContent = sentences.filter(Boolean).join(" ");
  chart.after(chart.remark);
}

// A list to choose from, made at the first call. Returns the position of the reader's choice.
function chosenFrom(chart, label, names, first = 0) {
  const selects = (chart.selects ??= new Map());
  if (!selects.has(label)) {
    const select = element("select", element("label", chart, { textContent: label }));
    select.setAttribute("aria-label", label);
    for (const name of names) element("option", select, { textContent: name });
    select.selectedIndex = first;
    select.addEventListener("change", () => chart.redraw());
    selects.set(label, select);
  }
  return selects.get(label).selectedIndex;
}
