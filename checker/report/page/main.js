// Ties the pictures to the controls. A link may name a slot, as #slot=57.

async function main() {
  const run = await unpack("overview");
  run.faulty ??= [];
  const honest = [...Array(run.n).keys()].filter(v => !run.faulty.includes(v));
  drawTimeline(run);
  drawLatency(run);
  if (run.blackBox) {
    byId("dag-section").hidden = true;
    return byId("slots-section").replaceChildren(html("p", {class: "caption"}, "A black box reports no blocks, so there are no slots to draw."));
  }
  if (!run.top || !honest.length) {
    byId("dag-section").hidden = true;
    return byId("slots").append("No honest validator accepted a block.");
  }

  byId("rules").append(...[...RULES, ["undecided", GRID], ["disagreement", RED]].map(([name, color]) => key(`background: ${color}`, name)));
  byId("roles").append(
    key(`border: 2px solid ${INK}; border-radius: 0`, "leader block"),
    key(`background: ${VERSION_COLORS[0][1]}; border: 1px solid ${VERSION_COLORS[0][0]}`, "a version of the slot and its votes"),
    html("span", {}, html("b", {}, "C"), " certificate"), html("span", {}, html("b", {}, "E"), " FP-evidence"),
    html("span", {}, html("b", {}, "X"), " exposes equivocation"),
    key(`background: ${RED}; width: 9px; height: 9px; border-radius: 5px`, "equivocation"),
    key(`background: #cdebd7; border: 1px solid ${ANCHOR}`, "anchor and its history"),
    key("border: 1px dashed #8b95a3", "not in this DAG when the slot was marked"), html("span", {}, "✗ faulty"));
  byId("right").append(html("option", {value: ""}, "nobody"));
  for (const side of ["left", "right"]) byId(side).append(...honest.map(v => html("option", {value: v}, `v${v}`)));
  byId("slot").max = run.top;

  let latest = 0;
  async function show(wanted, viewers) {
    const slot = Math.min(Math.max(Math.round(wanted) || 1, 1), run.top), turn = ++latest;
    byId("slot").value = slot;
    byId("left").value = viewers[0];
    byId("right").value = viewers[1] ?? "";
    const strips = [drawSlots(run, 1, run.top, slot, pick)];
    if (run.top > 250) {
      const first = Math.max(Math.min(slot - 40, run.top - 79), 1);
      strips.push(drawSlots(run, first, first + 79, slot, pick));
    }
    byId("slots").replaceChildren(...strips);
    const views = await drawViews(run, slot, viewers);
    if (turn !== latest) return;
    byId("views").replaceChildren(...views);
    byId("views").dataset.slot = slot;
  }

  // pick shows a slot, with a second view if some validator decided it otherwise.
  async function pick(slot, ...preferred) {
    const viewers = [...new Set(preferred.filter(v => honest.includes(v)))].slice(0, 2);
    if (!viewers.length) viewers.push(honest[0]);
    const marks = (await loadRounds(run, slot, slot)).get(slot)?.marks ?? [], own = marks[viewers[0]];
    const other = viewers[1] ?? honest.find(v => own && marks[v] && marks[v].b !== own.b) ?? honest.find(v => marks[v]?.r !== own?.r);
    await show(slot, other === undefined ? viewers : [viewers[0], other]);
  }

  const chosen = () => [byId("left").value, byId("right").value].filter(v => v !== "").map(Number);
  byId("slot").onchange = () => pick(Number(byId("slot").value), ...chosen());
  byId("left").onchange = byId("right").onchange = () => show(Number(byId("slot").value), chosen());
  const linked = () => Number(new URLSearchParams(location.hash.slice(1)).get("slot"));
  onhashchange = () => pick(linked());

  const witnesses = (run.witnesses ?? []).filter(w => w.slot).toSorted((a, b) => a.t - b.t);
  const visit = w => pick(Math.min(w.slot, run.top), ...w.nodes ?? []);
  byId("jumps").append(...witnesses.map(w => html("button", {onclick: () => visit(w)}, `${w.check}: slot ${w.slot}`)));
  if (linked()) return pick(linked());
  if (witnesses.length) return visit(witnesses[0]);
  // With nothing wrong, start at a slot of the rarest kind.
  const marks = run.slots[honest[0]];
  return pick(marks.indexOf([..."435120"].find(rule => marks.includes(rule))) + 1 || 1);
}

main().catch(error => document.querySelector("main").prepend(html("p", {class: "note", id: "broken"}, `The pictures could not be drawn: ${error}`)))
  .finally(() => document.body.dataset.ready = "yes");
