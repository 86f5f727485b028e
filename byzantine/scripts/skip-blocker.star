"""Blocks the direct skip at p=1. A leader shows its block only to its allies, who
vote for it, and the votes appear after the honest validators have timed out. Give
it to f validators, two of them with consecutive numbers."""

def attacked(v, round):
    # The next leader must be an ally: the others wait for its block, which brings the votes.
    return v.leader(round) in v.allies and v.leader(round + 1) in v.allies

def send(v, to, block):
    leads = attacked(v, block.round) and block.author == v.leader(block.round)
    votes = attacked(v, block.round - 1) and block.author in v.allies
    return to in v.allies or not (leads or votes)

def propose(v, draft):
    round = draft.round
    if attacked(v, round - 2):
        if len([b for b in v.blocks(round - 1) if b.author in v.honest]) < len(v.honest):
            return None
        if v.leader(round - 1) == v.id:
            votes = [b for b in v.blocks(round - 1) if b.author in v.allies and b.vote]
            votes = sorted(votes, key = lambda b: b.author == v.id)
            for block in [b.vote for b in votes[:1]] + votes:
                v.publish(block, to = v.honest)
    return v.sign(draft)
