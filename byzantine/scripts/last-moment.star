"""Releases each of its leader blocks just before the others would time out."""

param("percent", 80, "how much of the leader timeout to wait", max = 400)

def propose(v, draft):
    if v.leader(draft.round) != v.id:
        return v.sign(draft)
    if v.state.get("round") != draft.round:
        wait = 2 * v.delta * v.params.percent / 100
        v.state.update(round = draft.round, until = v.now + wait)
        v.after(wait + 0.01, lambda: None)
    return v.sign(draft) if v.now >= v.state["until"] else None
