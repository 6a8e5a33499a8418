// The look of all charts, and what they share. `report` is the data of chart_data.py.

let report;

const BLUE = "#0072b2", RED = "#d55e00", GREY = "#999999";
const DASHES = ["solid", "dash", "dashdot", "dot"];
const LONGEST_LABEL = 44;
const CONFIG = {
  responsive: true,
  displaylogo: false,
  showSendToCloud: false, // that button would send the data to Plotly's cloud
  typesetMath: false, // a name with two dollar signs is no formula
  modeBarButtonsToRemove: ["select2d", "lasso2d", "autoScale2d"],
};

// Plotly reads tags in every text, so a user's name goes through one of these two.
const escaped = (name) => String(name).replace(/[&<>]/g, (char) => `&#${char.charCodeAt(0)};`);

function shortened(name) {
  const chars = [...String(name)], half = LONGEST_LABEL / 2;
  if (chars.length > LONGEST_LABEL) chars.splice(half - 1, chars.length - LONGEST_LABEL + 1, "…");
  return escaped(chars.join(""));
}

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

const timeAxis = () => axis("CPU seconds", { type: "log", exponentformat: "none", dtick: "D2", minorloglabels: "complete" });

const nameAxis = (names) => axis("", {
  tickvals: numbered(names), ticktext: names.map(shortened), range: [names.length - 0.4, -0.6],
});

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
  return { place, axis: axis(title, { tickvals: ticks.map(place), ticktext }) };
}

function element(tag, parent, properties = {}) {
  return parent.appendChild(Object.assign(document.createElement(tag), properties));
}

// Draws a row of plots in the chart. A name tells it from the chart's other rows.
function draw(chart, plots, name = "main") {
  const row = chart.querySelector(`.plots.${name}`) ?? element("div", chart, { className: `plots ${name}` });
  while (row.children.length < plots.length) element("div", row);
  return Promise.all(plots.map(({ traces, config, ...layout }, at) => {
    row.children[at].style.height = `${(layout.height ??= 380)}px`;
    return Plotly.react(row.children[at], traces, {
      margin: { l: 10, r: 10, t: 30, b: 10 },
      font: { family: "system-ui, sans-serif", size: 12 },
      hovermode: "closest",
      hoverlabel: { align: "left" },
      showlegend: false,
      legend: { orientation: "h", yref: "container", y: 0, yanchor: "bottom" },
      ...layout,
    }, { ...CONFIG, ...config });
  }));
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
