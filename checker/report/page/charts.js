// The timeline, the slots and the latency histogram.

const LANE_COLORS = {fault: "#e8a020", act: "#8a5cc9", exit: INK, stall: "#8b95a3"};
const VALIDATOR_COLORS = ["#2f78c4", "#d9730d", "#2a9d62", "#8a5cc9", "#c2417f", "#1b9aa0", "#7a6a1f", "#3a424e"];

function drawTimeline(run) {
  const left = 230, right = 1190, plotHeight = 70, end = Math.max(run.end, 0.001);
  const x = t => left + (right - left) * t / end;
  const chart = svg("svg", {role: "img", "aria-label": "timeline"});
  let y = 18;

  for (const lane of run.lanes ?? []) {
    const color = LANE_COLORS[lane.kind];
    chart.append(label(left - 8, y + 10, clip(lane.label, 36), "end"), line(left, y + 6, right, y + 6, GRID));
    for (const [from, healed] of lane.spans ?? []) {
      const to = healed < 0 ? end : healed;
      chart.append(box(x(from), y, Math.max(x(to) - x(from), 2), 12, color, `${lane.label}: ${figure(from)} s to ${figure(to)} s`, {class: "span"}));
    }
    lane.ticks.forEach((count, i) => {
      if (count) chart.append(box(x(end * (i + 0.5) / lane.ticks.length) - 1.5, y, 3, 12, color, `${lane.label}: ${count}`, {class: "tick"}));
    });
    y += 16;
  }

  // Each curve is [values, color, legend]. A short legend shares its row with others.
  const plot = (name, curves, perRow = 1, least = 0) => {
    y += 12;
    const top = Math.max(...curves.flatMap(([values]) => values), least), bottom = y + plotHeight;
    const size = step(top || 1, 3), scale = Math.ceil((top || 1) / size) * size;
    for (let value = 0; value <= scale * 1.001; value += size) {
      const at = bottom - plotHeight * value / scale;
      chart.append(line(left, at, right, at, GRID), label(left - 8, at + 4, figure(value), "end"));
    }
    chart.append(label(0, y + 24, name, "start", "strong"));
    curves.forEach(([values, color, legend], place) => {
      const row = Math.floor(place / perRow), indent = 46 * (place % perRow);
      const path = values.map((value, i) => value < 0 ? "" :
        `${i && values[i - 1] >= 0 ? "L" : "M"}${x(end * i / values.length)},${bottom - plotHeight * value / scale}H${x(end * (i + 1) / values.length)}`);
      chart.append(svg("path", {d: path.join(""), fill: "none", stroke: color, "stroke-width": 1.5, "data-curve": legend}, svg("title", {}, legend)));
      if (row < 3) chart.append(box(indent, y + 34 + 14 * row, 12, 3, color), label(indent + 17, y + 39 + 14 * row, legend));
    });
    y = bottom + 4;
  };
  plot("client latency, ms", [[run.series.worst, "#a9c6e6", "worst"], [run.series.median, "#2f78c4", "median, by time of submission"]]);
  plot("throughput, messages/s", [[run.series.throughput, "#2a9d62", "by time of first delivery"]]);
  // The furthest behind come first, since the legend has room for only twelve.
  const lags = run.lag.map((values, v) => [values, VALIDATOR_COLORS[v % VALIDATOR_COLORS.length], `v${v}`])
    .filter((_, v) => !run.faulty.includes(v));
  if (lags.length > 12) lags.sort(([a], [b]) => Math.max(...b) - Math.max(...a));
  plot(`lag, in ${run.lagUnit}`, lags, 4, 3);

  for (let t = 0, size = step(end, 12); t <= end; t += size) chart.append(label(x(t), y + 12, `${figure(t)} s`, "middle"));
  const rule = (t, text, color, side) => chart.append(line(x(t), 4, x(t), y, color, {"stroke-dasharray": "4 3"}),
    fill(label(x(t) + (side === "end" ? -4 : 4), 12, text, side, "strong"), {style: `fill: ${color}`}, []));
  const first = (run.witnesses ?? []).toSorted((a, b) => a.t - b.t)[0];
  if (run.gst >= 0) rule(run.gst, "GST", INK, first && first.t >= run.gst ? "end" : "start");
  if (first) rule(first.t, `first violation: ${first.check}`, RED, first.t > end * 0.8 || first.t < run.gst ? "end" : "start");
  chart.setAttribute("viewBox", `0 0 1200 ${y + 18}`);
  byId("timeline").replaceChildren(chart);
}

// drawSlots draws the slots from first to last. Where a cell must stand for
// several, it takes the color of the rarest, which is the one worth a look.
function drawSlots(run, first, last, chosen, pick) {
  const left = 30, width = 750, count = last - first + 1, perCell = Math.ceil(count / 250);
  const rowHeight = run.n > 12 ? 10 : 16, cell = width / Math.ceil(count / perCell), bottom = 8 + run.n * rowHeight;
  const x = slot => left + cell * Math.floor((slot - first) / perCell);
  const chart = svg("svg", {viewBox: `0 0 800 ${bottom + 16}`, role: "img", "aria-label": "slots"});
  run.slots.forEach((marks, v) => {
    const y = 8 + v * rowHeight;
    chart.append(label(0, y + rowHeight - 4, `v${v}`));
    if (run.faulty.includes(v)) return chart.append(label(left, y + rowHeight - 4, "faulty: what it reports is not evidence"));
    for (let slot = first; slot <= last; slot += perCell) {
      const group = marks.slice(slot - 1, Math.min(slot - 1 + perCell, last));
      const shown = [..."543.120"].find(mark => group.includes(mark)), round = slot + group.indexOf(shown);
      const [name, color] = RULES[shown] ?? ["undecided", GRID];
      chart.append(box(x(slot), y, cell > 4 ? cell - 1 : cell, rowHeight - 2, color, `slot ${round}, v${v}: ${name}`,
        {class: "pick", "data-rule": name, onclick: () => pick(round, v)}));
    }
    chart.append(box(x(chosen) - 1, y - 1, cell + 1, rowHeight, "none", "", {stroke: INK, "stroke-width": 1.5}));
  });
  for (const slot of run.split ?? []) {
    if (slot >= first && slot <= last) chart.append(box(x(slot), 0, Math.max(cell - 1, 3), 5, RED, `validators disagree on slot ${slot}`));
  }
  const size = Math.max(step(count, 10), 1);
  for (let slot = Math.ceil(first / size) * size; slot <= last; slot += size) chart.append(label(x(slot) + cell / 2, bottom + 12, slot, "middle"));
  return chart;
}

function drawLatency(run) {
  const most = Math.max(...run.histogram);
  if (!most) return byId("latency").replaceChildren(html("p", {class: "caption"}, "Nothing to measure: no honest leader was committed after GST, or links have no delay."));
  const left = 10, bar = 6, bottom = 100, x = delays => left + bar * (delays * 10 + 0.5);
  const chart = svg("svg", {viewBox: "0 0 390 118", role: "img", "aria-label": "commit latency"});
  for (const [delays, text, side] of [[2, "2: fast path", "end"], [3, "3: slow path", "start"]]) {
    chart.append(line(x(delays), 4, x(delays), bottom, INK, {"stroke-dasharray": "4 3"}),
      label(x(delays) + (side === "end" ? -5 : 5), 12, text, side, "strong"));
  }
  run.histogram.forEach((count, i) => {
    const height = Math.max(80 * count / most, 2);
    if (count) chart.append(box(left + bar * i, bottom - height, bar - 1, height, "#2f78c4", `${count} at ${i / 10}`, {class: "bar"}));
  });
  chart.append(line(left, bottom, 380, bottom, GRID));
  for (let delays = 0; delays <= 6; delays++) chart.append(label(x(delays), bottom + 13, delays < 6 ? delays : "6+", "middle"));
  byId("latency").replaceChildren(chart, html("p", {class: "caption"},
    `From an honest leader's block to each mark, after GST. One link delay is ${figure(run.unitMS)} ms.`));
}
