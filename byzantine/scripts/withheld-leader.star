"""Keeps each of its leader blocks back until the others have timed out."""

def send(v, to, block):
    return block.author != v.id or v.leader(block.round) != v.id

def propose(v, draft):
    # Its next block would give the leader block away, so that one cites an older
    # block of its own. That takes n-f parents by others.
    if v.leader(draft.round - 1) != v.id or draft.round < 3:
        return v.sign(draft)
    block = v.sign(draft, vote = None)
    return block if v.valid(block) else None
