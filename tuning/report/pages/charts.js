// A function for each kind of chart. It gets the chart's element, its own content, and the
// positions of the configurations and blocks that the reader has chosen, the best first.

const MOST_CURVES = 8, MOST_LINES = 40;
const MAP_COLOURS = "#1f77b4 #ff7f0e #2ca02c #d62728 #9467bd #8c564b #e377c2 #7f7f7f #bcbd22 #17becf".split(" ");

const nameOf = (configuration) => report.cells.configurations[configuration];
const rowOf = (table, configuration, blocks) => blocks.map((block) => report.cells[table][configuration][block]);
const isTimed = (configuration) => report.cells.allTargets[configuration].some((row) => row.at(-1) !== null);

// How many of a configuration's runs on these blocks failed, as words to follow its name.
function failures(configuration, blocks) {
  const failed = sum(rowOf("failed", configuration, blocks));
  return failed ? ` †\u00a0${failed}/${sum(rowOf("runs", configuration, blocks))}\u00a0failed` : "";
}

// Says which of the chosen configurations a chart leaves out, and what a failure does to it.
function remarkOn(chart, { configurations, blocks }, most, ofFailures) {
  const count = configurations.length, hasFailures = configurations.slice(0, most).some((each) => failures(each, blocks));
  remark(chart, count > most && `The chart has the best ${most} of the ${count} chosen configurations. Untick some to see the others.`, hasFailures && `† ${ofFailures}`);
}

function curve(configuration, blocks, x, y, values, unit, more = {}) {
  const name = nameOf(configuration), mark = failures(configuration, blocks);
  return {
    x, y, customdata: values, mode: "lines", name: inLegend(name, mark), legendgroup: `g${configuration}`,
    text: x.map(() => escaped(name + mark)), hovertemplate: `%{text}<br>${unit}<extra></extra>`,
    line: pen(configuration), ...more,
  };
}

// By moment, what `summary` makes of the blocks' values. It waits until each block has one.
function overTime(table, configuration, blocks, summary) {
  const rows = blocks.map((block) => table[configuration][block]).filter((row) => row.at(-1) !== null);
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

// A dot for each block, and a diamond for their mean. They are open where a run failed.
function dotPlot(rows, { configurations, blocks }, label, scale = { place: (x) => x, axis: axis(label) }) {
  const shown = configurations.slice(0, rows.length), failed = shown.map((each) => failures(each, blocks));
  const traces = rows.flatMap((row, line) => {
    const { color } = pen(shown[line]);
    const marks = (values, texts, marker) => ({
      mode: "markers", x: values.map(scale.place), y: values.map(() => line), customdata: values, marker,
      text: texts.map((text) => `${escaped(nameOf(shown[line]))}<br>${escaped(text)}`),
      hovertemplate: `%{text}<br>${label} %{customdata:.4~g}<extra></extra>`,
    });
    const symbol = blocks.map((block) => (failures(shown[line], [block]) ? "circle-open" : "circle"));
    const diamond = failed[line] ? { symbol: "diamond-open", line: { width: 2 } } : { symbol: "diamond", line: { color: "white", width: 1 } };
    return [
      marks(row, blocks.map((block) => report.cells.blocks[block] + failures(shown[line], [block])), { color, symbol, opacity: 0.35, size: 8 }),
      marks([mean(row)], [`the mean${failed[line]}`], { color, size: 12, ...diamond }),
    ];
  });
  return { traces, xaxis: scale.axis, ...nameRows(shown.map(nameOf), 100, failed) };
}

function profile(rows, { configurations, blocks }, start, place, unit) {
  const end = 1.3 * Math.max(start + 1e-6, ...rows.map((row) => Math.max(...known(row))));
  return rows.slice(0, MOST_CURVES).map((row, at) => {
    const values = [start, ...ascending(known(row)), end];
    const shares = values.map((_, count) => (100 * Math.min(count, values.length - 2)) / row.length);
    const line = { ...pen(configurations[at]), shape: "hv" };
    return curve(configurations[at], blocks, values.map(place), shares, values, `%{y:.3~g}% within %{customdata:.3~g} ${unit}`, { line });
  });
}

// Of a table of percentages by configuration, block and moment.
function reachedPlot(table, { configurations, blocks }, label) {
  const traces = configurations.slice(0, MOST_CURVES).filter(isTimed).map((each) => {
    const shares = overTime(table, each, blocks, mean), line = { ...pen(each), shape: "hv" };
    return curve(each, blocks, report.cells.seconds, shares, shares, "%{y:.3~g}% after %{x:.3~g} s", { line });
  });
  return { traces, xaxis: timeAxis(), yaxis: axis(label, { range: [-2, 102] }), showlegend: true };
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
    name: inLegend(title ?? ""), showlegend: title !== null,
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
    title: { text: wrapped(map.caption, Math.max(lettersIn(0.9), 40)), font: { size: 13 } }, config: { scrollZoom: true },
  };
}

const CHARTS = {
  gaps(chart, _, chosen) {
    const rows = amongChosen("gap", chosen, (own) => own);
    remarkOn(chart, chosen, MOST_LINES, "An open mark leaves out failed runs, so it looks better than its rank. The best rank is at the top.");
    return draw(chart, [dotPlot(rows, chosen, "gap %", gapAxis("gap %", rows.flat()))]);
  },

  ranks(chart, _, chosen) {
    const rank = (own, all) => 0.5 + sum(all.map((other) => (other < own) + (other === own) / 2));
    remarkOn(chart, chosen, MOST_LINES, "A failed run counts as worse than any on its instance.");
    return draw(chart, [dotPlot(amongChosen("score", chosen, rank), chosen, "rank")]);
  },

  convergence(chart, _, chosen) {
    remarkOn(chart, chosen, MOST_CURVES, "A curve that ends in a cross leaves out failed runs, so it looks better than its rank.");
    const { blocks } = chosen, shown = chosen.configurations.slice(0, MOST_CURVES).filter(isTimed), x = report.cells.seconds;
    const means = shown.map((each) => overTime(report.cells.curve, each, blocks, mean));
    const { place, axis: yaxis } = gapAxis("gap %", means.flat());
    const band = (each, share, fill) => ({
      x, y: overTime(report.cells.curve, each, blocks, (values) => place(quantile(values, share))), fill, mode: "lines",
      fillcolor: `${pen(each).color}1f`, line: { width: 0 }, hoverinfo: "skip", showlegend: false, legendgroup: `g${each}`,
    });
    const traces = [
      ...shown.flatMap((each) => [band(each, 0.25, "none"), band(each, 0.75, "tonexty")]),
      ...shown.map((each, at) => curve(each, blocks, x, means[at].map(place), means[at], "%{customdata:.4~g}% after %{x:.3~g} s", {
        mode: "lines+markers",
        marker: { size: x.map((_, step) => (step === x.length - 1 ? 9 : 0)), opacity: 1, symbol: failures(each, blocks) ? "x" : "circle" },
      })),
    ];
    return draw(chart, [{ traces, xaxis: timeAxis(), yaxis, showlegend: true, height: 420 }]);
  },

  targets(chart, _, chosen) {
    const { targets } = report.cells, [target, table] = targets[chosenFrom(chart, "Target", targets.map(([name]) => name))];
    remarkOn(chart, chosen, MOST_CURVES, "A failed run reaches no target.");
    return draw(chart, [reachedPlot(table, chosen, `% of runs at ${target}`)]);
  },

  distribution(chart, _, chosen) {
    remarkOn(chart, chosen, MOST_CURVES, "A failed run reaches no target.");
    return draw(chart, [reachedPlot(report.cells.allTargets, chosen, "% of (run, target) pairs")]);
  },

  profiles(chart, _, chosen) {
    const behind = amongChosen("score", chosen, (own, all) => own - Math.min(...all));
    const slower = amongChosen("expected", chosen, (own, all) => own / Math.min(...all));
    const quality = gapAxis(`${report.cells.scoreName} above the best's`, behind.flat());
    const speeds = profile(slower, chosen, 1, (x) => x, "times").filter((_, at) => isTimed(chosen.configurations[at]));
    const common = () => ({ yaxis: axis(`% of ${report.cells.noun}s`, { range: [-2, 102] }), showlegend: true });
    remarkOn(chart, chosen, MOST_CURVES, "A failed run counts as worse than any on its instance, and its time is spent in vain.");
    return draw(chart, [
      { traces: profile(behind, chosen, 0, quality.place, "points"), xaxis: quality.axis, ...common() },
      { traces: speeds, xaxis: logAxis("expected time, over the fastest's"), ...common() },
    ]);
  },

  trials(chart, { numbers, scores, roles, values: parameters }) {
    const choices = [{ name: "trial", values: numbers }, ...parameters];
    const { name, values } = choices[chosenFrom(chart, "Score against", choices.map((each) => each.name))];
    // A solver's choices are stored as text, even where they are numbers.
    const read = known(values).every(isNumeral) ? values.map((value) => (value === null ? null : Number(value))) : values;
    const sorted = known(read).sort(inOrder), isLog = values !== numbers && sorted[0] > 0 && sorted.at(-1) > 30 * sorted[0];
    const { place, axis: xaxis } = valueAxis(name, sorted, isLog);
    const digits = (value) => (typeof value === "number" ? Number(value.toPrecision(5)) : value);
    const described = (at) => choices.filter((each) => each.values[at] !== null)
      .map((each) => `${shortened(each.name)} ${shortened(digits(each.values[at]))}`).join("<br>");
    const traces = distinct(roles).map((role, kind) => {
      const own = numbered(roles).filter((at) => roles[at] === role);
      return {
        name: role, mode: "markers", marker: { color: [GREY, RED, BLUE][kind], size: 7 },
        x: own.map((at) => (read[at] === null ? null : place(read[at]))), y: own.map((at) => scores[at]), text: own.map(described),
        hovertemplate: "%{text}<br>score %{y}<extra></extra>",
      };
    });
    return draw(chart, [{ traces, xaxis, yaxis: axis("score (lower is better)", { zeroline: true }), showlegend: true }]);
  },

  bars(chart, { label, mean: middle, interval, total, is_by_instance: isByInstance, ...all }, { blocks }) {
    const unchosen = new Set(isByInstance ? report.cells?.blocks.filter((_, at) => !blocks.includes(at)) : []);
    const kept = numbered(all.names).filter((at) => !unchosen.has(all.names[at]));
    const [names, x] = [all.names, all.values].map((list) => kept.map((at) => list[at]));
    const trace = {
      type: "bar", orientation: "h", x, y: numbered(x), marker: { color: x.map((size) => (size < 0 ? RED : BLUE)) },
      hovertext: names.map(escaped), hovertemplate: "%{hovertext}<br>%{x:.4~g}<extra></extra>",
    };
    const upright = { yref: "paper", y0: 0, y1: 1, showlegend: true }, shapes = [], isWhole = kept.length === all.names.length;
    const addMean = (at, name, line) => at !== null && shapes.push({ ...upright, type: "line", x0: at, x1: at, name, line });
    addMean(middle, isWhole ? "mean" : "mean of all instances", { dash: "dash" });
    if (!isWhole) addMean(mean(x), "mean of these bars", { dash: "dot", color: BLUE });
    if (interval) {
      const [x0, x1] = interval, name = isWhole ? "its 95% interval" : "95% interval of all";
      shapes.push({ ...upright, x0, x1, name, fillcolor: `${GREY}44`, line: { width: 0 }, layer: "below" });
    }
    remark(chart, all.names.length < total && `The chart has the first ${all.names.length} of ${total}.`);
    return draw(chart, [{
      traces: [{ ...trace, showlegend: false }], shapes, showlegend: true,
      xaxis: axis(wrapped(label, lettersIn(0.6)), { zeroline: true }), ...nameRows(names, 110),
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
const INDEPENDENT = ["trials", "maps"];
