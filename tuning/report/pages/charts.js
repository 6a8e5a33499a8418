// A function for each kind of chart. It gets the chart's element, its own content, and the
// positions of the configurations and blocks that the reader has chosen, the best first.

const MOST_CURVES = 8, MOST_LINES = 24;
const MAP_COLOURS = "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #7f7f7f #bcbd22 #17becf".split(" ");

const nameOf = (configuration) => report.cells.configurations[configuration];
const rowOf = (table, configuration, blocks) => blocks.map((block) => report.cells[table][configuration][block]);

function curve(configuration, x, y, values, unit, more = {}) {
  return {
    x, y, customdata: values, mode: "lines", name: shortened(nameOf(configuration)), legendgroup: `g${configuration}`,
    text: x.map(() => escaped(nameOf(configuration))), hovertemplate: `%{text}<br>${unit}<extra></extra>`,
    line: pen(configuration), ...more,
  };
}

// By moment, what `summary` makes of the blocks' values. It waits until each block has one.
function overTime(table, configuration, blocks, summary) {
  const rows = rowOf(table, configuration, blocks).filter((row) => row.at(-1) !== null);
  return report.cells.seconds.map((_, at) => {
    const values = rows.map((row) => row[at]);
    return values.length && !values.includes(null) ? summary(values) : null;
  });
}

// By configuration, each block's value as `measure` sets it beside the others' on that block.
function amongChosen(table, { configurations, blocks }, measure) {
  const rows = configurations.map((each) => rowOf(table, each, blocks));
  const columns = numbered(blocks).map((at) => known(rows.map((row) => row[at])));
  return rows.slice(0, MOST_LINES).map((row) => row.map((own, at) => (own === null ? null : measure(own, columns[at]))));
}

// A dot for each block, and a diamond for their mean.
function dotPlot(rows, { configurations, blocks }, label, scale = { place: (x) => x, axis: axis(label) }) {
  const names = configurations.slice(0, rows.length).map(nameOf);
  const traces = rows.flatMap((row, line) => {
    const { color } = pen(configurations[line]);
    const marks = (values, texts, marker) => ({
      mode: "markers", x: values.map(scale.place), y: values.map(() => line), customdata: values, marker,
      text: texts.map((text) => `${escaped(names[line])}<br>${escaped(text)}`),
      hovertemplate: `%{text}<br>${label} %{customdata:.4~g}<extra></extra>`,
    });
    return [
      marks(row, blocks.map((block) => report.cells.blocks[block]), { color, opacity: 0.35, size: 8 }),
      marks([mean(row)], ["the mean"], { color, symbol: "diamond", size: 12, line: { color: "white", width: 1 } }),
    ];
  });
  return { traces, xaxis: scale.axis, yaxis: nameAxis(names), height: 100 + 26 * names.length };
}

function profile(rows, configurations, start, place, unit) {
  const end = 1.3 * Math.max(start + 1e-6, ...rows.map((row) => Math.max(...known(row))));
  return rows.slice(0, MOST_CURVES).map((row, at) => {
    const values = [start, ...ascending(known(row)), end];
    const shares = values.map((_, count) => (100 * Math.min(count, values.length - 2)) / row.length);
    const line = { ...pen(configurations[at]), shape: "hv" };
    return curve(configurations[at], values.map(place), shares, values, `%{y:.3~g}% within %{customdata:.3~g} ${unit}`, { line });
  });
}

function parameterAxis(name, values) {
  const numbers = ascending(known(values)), isNumeric = numbers.every((each) => typeof each === "number");
  const type = !isNumeric ? "category" : numbers[0] > 0 && numbers.at(-1) > 30 * numbers[0] ? "log" : "linear";
  const shown = (value) => (value === null || isNumeric ? value : shortened(value));
  return { shown, axis: axis(shortened(name), { type }) };
}

function distinct(values) {
  return [...new Set(known(values))].sort((a, b) => (a < b ? -1 : 1));
}

function mapPlot(map) {
  const marks = (name, [x, y], numbers, marker) => ({
    name, mode: "markers", marker, x: numbers.map((at) => x[at]), y: numbers.map((at) => y[at]), text: numbers,
    hovertemplate: `${name} %{text}<br>%{x}, %{y}<extra></extra>`,
  });
  const lines = map.paths.map(([group, title, x, y]) => ({
    x, y, mode: "lines", line: { color: MAP_COLOURS[group], width: 1 }, hoverinfo: "skip",
    name: shortened(title ?? ""), showlegend: title !== null,
  }));
  const sites = (isUsed) => numbered(map.isUsed).filter((at) => map.isUsed[at] === isUsed);
  const size = Math.min(6, Math.max(2, 100 / Math.sqrt(map.places[0].length)));
  const traces = [
    ...lines,
    marks(map.placeNoun, map.places, numbered(map.places[0]), { color: "#444", size }),
    marks(`unused ${map.siteNoun}`, map.sites, sites(false), { color: GREY, symbol: "square-open", size: 7 }),
    marks(map.siteNoun, map.sites, sites(true), { color: "black", symbol: "square", size: 9, line: { color: "white", width: 1 } }),
  ];
  const yaxis = axis("", { scaleanchor: "x", scaleratio: map.aspect });
  return {
    traces, xaxis: axis(""), yaxis, height: 640, showlegend: true, dragmode: "pan",
    title: { text: escaped(map.caption), font: { size: 13 } }, config: { scrollZoom: true },
  };
}

const CHARTS = {
  gaps(chart, _, chosen) {
    const rows = amongChosen("gap", chosen, (own) => own);
    return draw(chart, [dotPlot(rows, chosen, "gap %", gapAxis("gap %", rows.flat()))]);
  },

  ranks(chart, _, chosen) {
    const rank = (own, all) => 0.5 + sum(all.map((other) => (other < own) + (other === own) / 2));
    return draw(chart, [dotPlot(amongChosen("score", chosen, rank), chosen, "rank")]);
  },

  convergence(chart, _, { configurations, blocks }) {
    const shown = configurations.slice(0, MOST_CURVES), x = report.cells.seconds;
    const means = shown.map((each) => overTime("curve", each, blocks, mean));
    const { place, axis: yaxis } = gapAxis("gap %", means.flat());
    const band = (each, share, fill) => ({
      x, y: overTime("curve", each, blocks, (values) => place(quantile(values, share))), fill, mode: "lines",
      fillcolor: `${pen(each).color}1f`, line: { width: 0 }, hoverinfo: "skip", showlegend: false, legendgroup: `g${each}`,
    });
    const traces = [
      ...shown.flatMap((each) => [band(each, 0.25, "none"), band(each, 0.75, "tonexty")]),
      ...shown.map((each, at) => curve(each, x, means[at].map(place), means[at], "%{customdata:.4~g}% after %{x:.3~g} s", {
        mode: "lines+markers", marker: { size: x.map((_, step) => (step === x.length - 1 ? 7 : 0)), opacity: 1 },
      })),
    ];
    return draw(chart, [{ traces, xaxis: timeAxis(), yaxis, showlegend: true, height: 460 }]);
  },

  targets(chart, _, { configurations, blocks }) {
    const targets = { toMedian: "the median result", toBest: report.cells.reference };
    return draw(chart, Object.entries(targets).map(([table, target]) => ({
      traces: configurations.slice(0, MOST_CURVES).map((each) => {
        const shares = overTime(table, each, blocks, mean), line = { ...pen(each), shape: "hv" };
        return curve(each, report.cells.seconds, shares, shares, "%{y:.3~g}% after %{x:.3~g} s", { line });
      }),
      xaxis: timeAxis(), yaxis: axis(`% of runs at ${target}`, { range: [-2, 102] }), showlegend: true,
    })));
  },

  profiles(chart, _, chosen) {
    const behind = amongChosen("gap", chosen, (own, all) => own - Math.min(...all));
    const slower = amongChosen("expected", chosen, (own, all) => own / Math.min(...all));
    const quality = gapAxis("mean gap above the best configuration's, in points", behind.flat());
    const speed = axis("expected time, over the fastest's", { type: "log", exponentformat: "none" });
    const common = () => ({ yaxis: axis(`% of ${report.cells.noun}s`, { range: [-2, 102] }), showlegend: true });
    return draw(chart, [
      { traces: profile(behind, chosen.configurations, 0, quality.place, "points"), xaxis: quality.axis, ...common() },
      { traces: profile(slower, chosen.configurations, 1, (x) => x, "times"), xaxis: speed, ...common() },
    ]);
  },

  trials(chart, { numbers, scores, roles, values: parameters }) {
    const choices = [["trial", numbers], ...parameters];
    const [name, values] = choices[chosenFrom(chart, "Score against", choices.map(([each]) => each))];
    const { shown, axis: xaxis } = parameterAxis(name, values);
    if (values === numbers) xaxis.type = "linear";
    const digits = (value) => (typeof value === "number" ? Number(value.toPrecision(5)) : value);
    const described = (at) => choices.filter(([, own]) => own[at] !== null)
      .map(([key, own]) => `${shortened(key)} ${shortened(digits(own[at]))}`).join("<br>");
    const traces = distinct(roles).map((role, kind) => {
      const own = numbered(roles).filter((at) => roles[at] === role);
      return {
        name: role, mode: "markers", marker: { color: [GREY, RED, BLUE][kind], size: 7 },
        x: own.map((at) => shown(values[at])), y: own.map((at) => scores[at]), text: own.map(described),
        hovertemplate: "%{text}<br>score %{y}<extra></extra>",
      };
    });
    return draw(chart, [{ traces, xaxis, yaxis: axis("score (lower is better)", { zeroline: true }), showlegend: true }]);
  },

  bars(chart, { values, label, mean: middle, interval }) {
    const names = values.map(([name]) => name), x = values.map(([, size]) => size);
    const trace = {
      type: "bar", orientation: "h", x, y: numbered(x), marker: { color: x.map((size) => (size < 0 ? RED : BLUE)) },
      hovertext: names.map(escaped), hovertemplate: "%{hovertext}<br>%{x:.4~g}<extra></extra>",
    };
    const upright = { yref: "paper", y0: 0, y1: 1, showlegend: true }, shapes = [];
    if (middle !== null) shapes.push({ ...upright, type: "line", x0: middle, x1: middle, name: "mean", line: { dash: "dash" } });
    if (interval) {
      const [x0, x1] = interval;
      shapes.push({ ...upright, x0, x1, name: "its 95% interval", fillcolor: `${GREY}44`, line: { width: 0 }, layer: "below" });
    }
    return draw(chart, [{
      traces: [{ ...trace, showlegend: false }], shapes, showlegend: true, height: 130 + 22 * names.length,
      xaxis: axis(label, { zeroline: true }), yaxis: nameAxis(names),
    }]);
  },

  maps(chart, maps) {
    if (!maps.length) return;
    const map = maps[chosenFrom(chart, "Instance", maps.map((each) => each.instance))];
    const picture = (chart.picture ??= element("img", element("div", chart, { className: "plots" }), { alt: "A map" }));
    picture.hidden = !map.picture;
    chart.querySelector(".plots.main")?.toggleAttribute("hidden", !picture.hidden);
    if (map.picture) picture.src = map.picture;
    else return draw(chart, [mapPlot(map)]);
  },
};

// These show the same whatever the reader chooses.
const INDEPENDENT = ["trials", "bars", "maps"];
