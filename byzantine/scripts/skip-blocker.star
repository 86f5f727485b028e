"""Blocks the direct skip at p=1. A leader shows its block only to its allies, who
vote for it, and the votes appear after the honest validators have timed out. Give
it to f validators, two of them with consecutive numbers."""

def attacked(v, round):
    # The next leader must be an ally: the others wait for its block, which brings the votes.
    return v.leader(round) in v.allies and v.leader(round + 1) in v.allies

def propose(v, draft):
    round = draft.round
    if attacked(v, round) and v.leader(round) == v.id or attacked(v, round - 1):
        return v.publish(v.sign(draft), to = v.allies)
    if attacked(v, round - 2):
        if len([b for b in v.blocks(round - 1) if b.author in v.honest]) < len(v.honest):
            return None
        if v.leader(round - 1) == v.id:
            votes = [b for b in v.blocks(round - 1) if b.author in v.allies and b.vote]
            votes = sorted(votes, key = lambda b: b.author == v.id)
            for block in [b.vote for b in votes[:1]] + votes:
                v.publish(block, to = v.honest)
    return v.sign(draft)
