// Lines, surfaces and shares, as section.py describes them, and the effects of a sweep's parameters.

const MARKS = { paper: { color: RED, dash: "solid", symbol: "x", size: 16 }, default: { color: "black", dash: "dash", symbol: "circle", size: 9 } };
const MOST_DOTS = 16, MOST_TICKS = 8;

const hasWords = (values) => values.some((value) => typeof value === "string");
const isNumeral = (value) => String(value).trim() !== "" && typeof value !== "boolean" && isFinite(value);

// Numbers by their size, and then words.
const inOrder = (a, b) => isNumeral(b) - isNumeral(a) || (isNumeral(a) ? a - b : String(a).localeCompare(b, "en", { numeric: true }));

// Words stand at 0, 1, 2 and so on, so that marks and shading can stand there too.
function valueAxis(label, values, isLog) {
  const title = wrapped(label, 40);
  if (!hasWords(values)) return { place: (value) => value, axis: isLog ? logAxis(title) : axis(title, { type: "linear" }) };
  const words = [...new Set(values.map(String))], range = [-0.5, words.length - 0.5];
  return {
    isWords: true, place: (value) => words.indexOf(String(value)),
    axis: axis(title, { tickvals: numbered(words), ticktext: words.map((word) => wrapped(word, 24)), range, showgrid: false }),
  };
}

function lineTraces({ name, x: values, y, low, high, is_joined: isJoined }, { place, isWords }, line, shift, label) {
  const x = values.map((value) => place(value) + (isWords ? shift : 0)), isLine = isJoined && !isWords;
  const trace = {
    x, y, line, name: inLegend(name), showlegend: name !== "", marker: { color: line.color, size: 7 },
    mode: !isLine ? "markers" : x.length <= MOST_DOTS ? "lines+markers" : "lines",
    text: values.map((value) => `${escaped(name)} ${escaped(value)}`), hovertemplate: `%{text}<br>${label} %{y:.4~g}<extra></extra>`,
  };
  if (!low) return [trace];
  if (!isLine) {
    const [array, arrayminus] = [high, low].map((ends) => ends.map((end, at) => (end === null ? null : Math.abs(end - y[at]))));
    return [{ ...trace, error_y: { array, arrayminus, color: line.color, thickness: 1.5 } }];
  }
  const edge = (ends, fill) => ({
    x, y: ends, fill, mode: "lines", line: { width: 0 }, fillcolor: `${line.color}26`, hoverinfo: "skip", showlegend: false,
  });
  return [edge(low, "none"), edge(high, "tonexty"), trace];
}

function linePlot(panel, names, range) {
  const across = valueAxis(panel.x_label, panel.lines.flatMap((line) => line.x), panel.is_log_x);
  const traces = panel.lines.flatMap((line) => {
    const position = names.indexOf(line.name), shift = (0.4 * (position - (names.length - 1) / 2)) / names.length;
    return lineTraces(line, across, pen(position), shift, escaped(panel.y_label));
  });
  const upright = { yref: "paper", y0: 0, y1: 1 }, shaded = panel.shaded.map(across.place);
  const spans = across.isWords ? shaded.map((at) => [at - 0.5, at + 0.5]) : shaded.length ? [[shaded[0], shaded.at(-1)]] : [];
  const shapes = [
    ...spans.map(([x0, x1], at) => ({
      ...upright, x0, x1, name: "robust range", showlegend: !at, fillcolor: "#009e731f", line: { width: 0 }, layer: "below",
    })),
    ...Object.entries(panel.marks).map(([name, value]) => ({
      ...upright, type: "line", x0: across.place(value), x1: across.place(value), name, showlegend: true,
      line: { color: MARKS[name].color, dash: MARKS[name].dash, width: 1.5 },
    })),
  ];
  const yaxis = { ...valueAxis(panel.y_label, panel.lines.flatMap((line) => line.y), panel.is_log_y).axis, ...(range && { range }) };
  return { traces, shapes, xaxis: across.axis, yaxis, showlegend: true, height: 290 };
}

// The panels share their vertical range, so that a flat curve looks flat.
function linePlots(panels) {
  const lines = panels.flatMap((panel) => panel.lines), names = [...new Set(lines.map((line) => line.name))];
  const heights = ascending(known(lines.flatMap((line) => [...line.y, ...(line.low ?? []), ...(line.high ?? [])])));
  const [least, most] = [heights[0], heights.at(-1)].map((end) => (panels[0].is_log_y ? Math.log10(end) : end));
  const range = most > least ? [least - 0.06 * (most - least), most + 0.06 * (most - least)] : null;
  return panels.map((panel) => linePlot(panel, names, range));
}

function surfacePlot({ x, y, z, marks, text = z.map((row) => row.map(() => "")), ...heat }) {
  const [across, down] = [valueAxis(heat.x_label, x, heat.is_log_x), valueAxis(heat.y_label, y, heat.is_log_y)];
  // A sweep's few values are their own ticks.
  for (const [{ isWords, axis: own }, values] of [[across, x], [down, y]]) {
    if (!isWords && values.length <= MOST_TICKS) own.tickvals = values;
  }
  const surface = {
    type: "heatmap", x: x.map(across.place), y: y.map(down.place), z, text, colorscale: "Viridis", reversescale: true,
    texttemplate: x.length * y.length <= 64 ? "%{z:.3~g}%{text}" : "", hoverongaps: false,
    hovertext: y.map((row) => x.map((column) => `${escaped(column)} and ${escaped(row)}`)),
    hovertemplate: `%{hovertext}<br>${heat.z_label} %{z:.4~g}<extra></extra>`,
    colorbar: { title: { text: heat.z_label, side: "right" }, thickness: 14 },
  };
  const points = Object.entries(marks).map(([name, [column, row]]) => ({
    name, mode: "markers", x: [across.place(column)], y: [down.place(row)], hovertemplate: `${name}<extra></extra>`,
    marker: { color: MARKS[name].color, symbol: MARKS[name].symbol, size: MARKS[name].size, line: { color: "white", width: 1 } },
  }));
  return { traces: [surface, ...points], xaxis: across.axis, yaxis: down.axis, showlegend: true };
}

// The mean score at each level, over the matched sets that the reader's choice leaves whole.
function matchedMeans({ levels, sets }, scores) {
  const chosen = numbered(levels).filter((at) => sets.some((set) => scores[set[at]] !== null));
  const whole = sets.filter((set) => chosen.every((at) => scores[set[at]] !== null));
  return levels.map((_, at) => (chosen.includes(at) ? mean(whole.map((set) => scores[set[at]])) : null));
}

function effectPlot({ name, is_log: isLog, series }, { configurations: names, fails, label }, scores) {
  const across = valueAxis(name, series.flatMap((each) => each.levels), isLog);
  const traces = series.flatMap((each, position) => {
    const members = each.sets.flat(), x = each.levels.map(across.place), line = pen(position);
    const dots = {
      x: each.sets.flatMap(() => x), y: members.map((at) => scores[at]), text: members.map((at) => escaped(names[at]) + (fails[at] ? " †" : "")),
      mode: "markers", marker: { color: series.length > 1 ? line.color : GREY, size: 7, opacity: 0.6, symbol: members.map((at) => (fails[at] ? "x" : "circle")) },
      name: inLegend(each.name), showlegend: !each.is_matched, hovertemplate: `%{text}<br>${label} %{y:.4~g}<extra></extra>`,
    };
    return !each.is_matched ? [dots] : [dots, {
      x, y: matchedMeans(each, scores), mode: across.isWords ? "markers" : "lines+markers", connectgaps: true, line,
      name: inLegend(each.name), marker: { color: line.color, symbol: "diamond", size: 9 }, text: each.levels.map(escaped),
      hovertemplate: `%{text}: ${label} %{y:.4~g}<extra></extra>`,
    }];
  });
  return { traces, xaxis: across.axis, yaxis: axis(label), showlegend: series.length > 1, height: 280 };
}

Object.assign(CHARTS, {
  lines: (chart, panels) => draw(chart, linePlots(panels)),

  surfaces: (chart, heats) => draw(chart, heats.map(surfacePlot)),

  shares(chart, shares) {
    const column = (key) => shares.map((share) => share[key]), names = column("name");
    const bars = (name, x, color) => ({
      type: "bar", orientation: "h", name, x, y: numbered(names), marker: { color },
      hovertext: names.map(escaped), hovertemplate: `%{hovertext}<br>${name} %{x:.3~g}%<extra></extra>`,
    });
    const [array, arrayminus] = ["high", "low"].map((end) => shares.map((share) => Math.abs(share[end] - share.total)));
    const traces = [
      { ...bars("total", column("total"), `${BLUE}59`), error_x: { array, arrayminus, color: "black", thickness: 1.5 } },
      bars("first order", column("first_order"), BLUE),
    ];
    const layout = { barmode: "overlay", showlegend: true, ...nameRows(names, 110) };
    return draw(chart, [{ traces, xaxis: axis("% of the variance"), ...layout }]);
  },

  parameters(chart, content, { configurations, blocks }) {
    const { configurations: names, scores: whole, effects, pairs } = content;
    remark(chart, content.fails.includes(true) && "A cross or a † marks failed runs.");
    const positions = new Map(configurations.map((each) => [nameOf(each), each]));
    const ofChoice = (name) => (positions.has(name) ? mean(rowOf("score", positions.get(name), blocks)) : null);
    // Means over the best configurations alone would mislead, so then the choice is not followed.
    const scores = report.cells.configurations.length < report.cells.totals[0] ? whole : names.map(ofChoice);
    const drawn = [draw(chart, effects.map((effect) => effectPlot(effect, content, scores)))];
    if (pairs.length) {
      const pair = pairs[chosenFrom(chart, "Pair", pairs.map(({ heat }) => `${heat.x_label} and ${heat.y_label}`))];
      const { x, y } = pair.heat, [z, text] = [null, ""].map((blank) => y.map(() => x.map(() => blank)));
      matchedMeans(pair, scores).forEach((value, at) => {
        const row = y.indexOf(pair.levels[at][1]), column = x.indexOf(pair.levels[at][0]);
        z[row][column] = value;
        text[row][column] = pair.sets.some((set) => content.fails[set[at]]) ? "†" : "";
      });
      drawn.push(draw(chart, [surfacePlot({ ...pair.heat, z, text })], "pair"));
    }
    return Promise.all(drawn);
  },
});

INDEPENDENT.push("lines", "surfaces", "shares");
