"""Makes FP-evidence for two rival leader blocks at p=1. The leader splits the honest
votes, 3 to 2 at n=7. Its ally votes for both, then cites the minority and itself.
Give it to two Byzantine validators."""

def propose(v, draft):
    round, leader = draft.round, v.allies[0]
    if v.id == leader:
        if v.leader(round) != leader:
            return v.sign(draft)
        majority = len(v.honest) // 2 + 1
        v.publish(v.sign(draft, variant = 1), to = v.honest[majority:] + v.allies)
        return v.publish(v.sign(draft), to = v.honest[:majority] + v.allies)
    if v.leader(round - 1) == leader:
        rivals = sorted(v.blocks(round - 1, leader), key = lambda b: (0, b"1") in b.txs)
        if len(rivals) < 2:
            return None
        v.publish(v.sign(draft, vote = rivals[0]))
        v.state["vote"] = v.publish(v.sign(draft, vote = rivals[1]), to = [])
        return v.state["vote"]
    if v.leader(round - 2) == leader:
        own, votes = v.state["vote"], [b for b in v.blocks(round - 1) if b.author in v.honest]
        if len(votes) < len(v.honest):
            return None
        votes = sorted(votes, key = lambda b: b.vote != own.vote)
        block = v.sign(draft, parents = [own] + votes[:v.parent_quorum - 1])
        return block if v.valid(block) else v.sign(draft)
    return v.sign(draft)
