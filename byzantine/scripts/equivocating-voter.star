"""Shows some peers a block that votes for the leader, and the others one that does not."""

param("split", [0], "the peers that are shown no vote", validators = True)

def propose(v, draft):
    vote = v.sign(draft)
    abstention = v.sign(draft, vote = None)
    if not draft.vote or not v.valid(abstention):
        # With n-f parents the leader cannot be left out. One more may still come.
        if draft.vote and v.state.setdefault(draft.round, v.now + v.delta / 4) > v.now:
            v.after(v.delta / 4 + 1, lambda: None)
            return None
        return vote
    v.publish(abstention, to = v.params.split)
    return v.publish(vote, to = [p for p in v.peers if p not in v.params.split])
