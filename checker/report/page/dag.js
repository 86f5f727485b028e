// The picture of one validator's DAG around a slot.

// Each version of the slot's leader block has a color, which its votes,
// certificates and evidence share.
const VERSION_COLORS = [["#2f78c4", "#cfe2f7"], ["#d9730d", "#fbdfc0"], ["#8a5cc9", "#e4d8f5"], ["#1b9aa0", "#c9eef0"]];
const ANCHOR = "#17713c", MAX_AHEAD = 12, MAX_VERSIONS = 4;

const parts = new Map();

// loadRounds returns the rounds from first to last that the page holds.
async function loadRounds(run, first, last) {
  const rounds = new Map();
  for (let round = Math.max(first, 1); round <= Math.min(last, run.top); round++) {
    const part = Math.floor(round / run.roundsPerPart);
    if (!parts.has(part)) parts.set(part, unpack(`part-${part}`));
    const data = (await parts.get(part))?.[round % run.roundsPerPart];
    if (data) rounds.set(round, {blocks: (data.b ?? []).map(b => expand(b, round)), marks: data.m ?? []});
  }
  return rounds;
}

function expand(b, round) {
  const id = below => below ? b.i - below : null;
  return {
    id: b.i, round, author: b.a, digest: b.d, createdMS: b.t, txs: b.x ?? 0, parents: b.p.map(id),
    vote: id(b.v), certifies: id(b.c), evidence: id(b.e), rivalEvidence: id(b.r), exposes: b.q, invalid: b.w,
    acceptedAt: v => b.s[v] < 0 ? Infinity : b.f + b.s[v],
  };
}

// anchorOf returns the slot on which v's indirect decision rests, or waits.
function anchorOf(run, slot, v) {
  const rule = run.slots[v][slot - 1];
  if ("012".includes(rule)) return null;
  let anchor = slot + 3;
  while ("25".includes(run.slots[v][anchor - 1])) anchor++;
  return anchor <= run.top ? anchor : null;
}

// layOut gives each block a place: a column for its round, a row for its author.
function layOut(run, rounds, first, last) {
  const blocks = [...rounds.values()].flatMap(round => round.blocks).filter(b => b.round <= last);
  const cited = new Set(blocks.flatMap(b => b.parents));
  const cells = Map.groupBy(blocks, b => `${b.round} ${b.author}`), depth = Array(run.n).fill(1);
  for (const cell of cells.values()) depth[cell[0].author] = Math.max(depth[cell[0].author], Math.min(cell.length, MAX_VERSIONS));
  const tops = [26];
  depth.forEach(versions => tops.push(tops.at(-1) + 26 * versions + 20));
  const x = round => 70 + 104 * (round - first), places = new Map();
  for (const cell of cells.values()) {
    const shown = cell.toSorted((a, b) => cited.has(b.id) - cited.has(a.id) || a.id - b.id).slice(0, MAX_VERSIONS);
    shown.forEach((b, i) => places.set(b.id, {
      ...b, x: x(b.round), versions: cell.length, y: (tops[b.author] + tops[b.author + 1]) / 2 + 26 * (i - (shown.length - 1) / 2),
    }));
  }
  return {blocks, places, tops, x, first, last, width: x(last) + 44};
}

function drawView(run, rounds, layout, slot, v) {
  const {places, tops} = layout, mark = rounds.get(slot).marks[v];
  const has = b => mark ? b.acceptedAt(v) <= mark.f : b.acceptedAt(v) < Infinity;
  const leads = b => b.author === b.round % run.n;
  const versions = rounds.get(slot).blocks.filter(leads);
  const colorOf = id => VERSION_COLORS[versions.findIndex(b => b.id === id) % VERSION_COLORS.length];
  const name = id => layout.blocks.find(b => b.id === id)?.digest ?? "a block not shown";

  const anchorSlot = anchorOf(run, slot, v), anchor = rounds.get(anchorSlot)?.marks[v]?.b;
  const reached = new Set([anchor]);
  for (const b of layout.blocks.toReversed()) if (reached.has(b.id)) b.parents.forEach(id => reached.add(id));

  const chart = svg("svg", {viewBox: `0 0 ${layout.width} ${tops.at(-1)}`, role: "img", "aria-label": `DAG of v${v}`,
    style: `max-width: ${layout.width * 1.15}px; min-width: ${layout.width * 0.7}px`});
  chart.append(box(layout.x(slot) - 44, 0, 88, tops.at(-1), "#f4f6f9"));
  for (let round = layout.first; round <= layout.last; round++) {
    const text = round === slot ? `slot ${round}` : round === anchorSlot ? `anchor ${round}` : `round ${round}`;
    chart.append(label(layout.x(round), 15, text, "middle", round === slot || round === anchorSlot ? "strong" : ""));
  }
  for (let a = 0; a < run.n; a++) chart.append(label(2, (tops[a] + tops[a + 1]) / 2 + 4, `v${a}${run.faulty.includes(a) ? "✗" : ""}`));

  const plain = svg("g"), bold = svg("g"), nodes = svg("g");
  chart.append(plain, bold, nodes);
  for (const b of places.values()) {
    for (const p of has(b) ? b.parents.map(id => places.get(id)).filter(Boolean) : []) {
      const edge = (color, more) => line(p.x + 31, p.y, b.x - 31, b.y, color, {"stroke-dasharray": p.round === b.round - 1 ? "" : "3 3", ...more});
      if (b.round === slot + 1 && b.vote === p.id) bold.append(edge(colorOf(p.id)[0], {"stroke-width": 1.8}));
      else if (b.round === slot + 2 && p.round === slot + 1 && p.vote) bold.append(edge(colorOf(p.vote)[0], {opacity: 0.4}));
      else if (reached.has(b.id) && p.round >= slot + 2) bold.append(edge(ANCHOR, {opacity: 0.6}));
      else if (run.n <= 12) plain.append(edge("#d5dae1"));
    }

    const roles = [];
    let backs = null;
    if (leads(b)) roles.push("leader");
    if (b.round === slot && leads(b)) backs = b.id;
    if (b.round === slot + 1 && b.vote) backs = b.vote, roles.push("vote");
    if (b.round === slot + 2 && (b.evidence || b.rivalEvidence)) backs = b.evidence ?? b.rivalEvidence, roles.push("evidence");
    if (b.round === slot + 2 && b.certifies) backs = b.certifies, roles.push("certificate");
    if (b.round === slot + 2 && b.exposes) roles.push("exposes");
    if (b.versions > 1) roles.push("equivocation");
    if (b.id === anchor) roles.push("anchor");
    if (b.invalid) roles.push("invalid");
    const [stroke, color] = b.invalid ? [RED, "#fdeceb"] : b.id === anchor ? [ANCHOR, "#cdebd7"] : colorOf(backs) ?? ["#8b95a3", "#fff"];
    const tip = [`${b.digest} by v${b.author}, round ${b.round}, at ${b.createdMS} ms, ${b.txs} messages`, roles.join(", "),
      backs && backs !== b.id && `for ${name(backs)}`, b.invalid, b.versions > 1 && `one of ${b.versions} versions`, !has(b) && `not in v${v}'s DAG then`];
    const node = svg("g", {opacity: has(b) ? 1 : 0.3, class: ["block", has(b) ? "held" : "absent", ...roles].join(" ")},
      box(b.x - 31, b.y - 10, 62, 20, color, tip.filter(Boolean).join("\n"),
        {stroke, rx: leads(b) ? 0 : 9, "stroke-width": leads(b) ? 2.5 : 1, "stroke-dasharray": has(b) ? "" : "3 2"}),
      label(b.x, b.y + 3.5, clip(b.digest, 8), "middle", "digest"));
    const letters = [["certificate", "C"], ["evidence", "E"], ["exposes", "X"]].filter(([role]) => roles.includes(role));
    node.append(label(b.x + 34, b.y - 5, letters.map(([, letter]) => letter).join(""), "start", "strong"));
    if (b.versions > 1) node.append(svg("circle", {cx: b.x - 29, cy: b.y - 9, r: 4, fill: RED}));
    nodes.append(node);
  }

  // authors counts in this DAG, and also in all of them if that gives more.
  const authors = (round, match) => {
    const matching = (rounds.get(round)?.blocks ?? []).filter(match);
    const [held, all] = [matching.filter(has), matching].map(blocks => new Set(blocks.map(b => b.author)).size);
    return held === all ? held : `${held} (${all} in the end)`;
  };
  const counts = versions.filter(has).slice(0, MAX_VERSIONS).map(({id, digest}) =>
    `${digest}: votes ${authors(slot + 1, b => b.vote === id)}, certificates ${authors(slot + 2, b => b.certifies === id)}, evidence ${authors(slot + 2, b => b.evidence === id || b.rivalEvidence === id)}`);
  const outcome = !mark ? `never marked slot ${slot}; this is its DAG at the end` :
    `${mark.b ? `committed ${name(mark.b)}` : "skipped the slot"} (${RULES[mark.r][0]}) at ${(mark.t / 1000).toFixed(3)} s`;
  const rests = anchorSlot ? `. Anchor: slot ${anchorSlot}${anchor ? "" : anchorSlot > layout.last ? ", not shown" : ", undecided"}` : "";
  return html("figure", {}, html("figcaption", {}, html("b", {}, `v${v} ${outcome}`),
    html("span", {class: "caption"}, (counts.join("; ") || "It held no leader block") + rests)), chart);
}

async function drawViews(run, slot, viewers) {
  const anchors = viewers.map(v => anchorOf(run, slot, v) ?? 0);
  const first = Math.max(slot - 1, 1), last = Math.min(Math.max(slot + 3, ...anchors), slot + MAX_AHEAD, run.top);
  const rounds = await loadRounds(run, first, last);
  if (!rounds.has(slot)) return [html("p", {class: "note"}, `This page does not hold round ${slot}.`)];
  const layout = layOut(run, rounds, first, last);
  return viewers.map(v => drawView(run, rounds, layout, slot, v));
}
