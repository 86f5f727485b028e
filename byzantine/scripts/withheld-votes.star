"""Never votes for a leader: it waits until it has n-f other parents."""

def propose(v, draft):
    block = v.sign(draft, vote = None) if draft.vote else v.sign(draft)
    if v.valid(block):
        return block

    # With validators down there may never be enough, so give in after a timeout.
    if v.state.get("round") != draft.round:
        v.state.update(round = draft.round, until = v.now + 2 * v.delta)
        v.after(2 * v.delta + 1, lambda: None)
    return v.sign(draft) if v.now >= v.state["until"] else None
