"""Broadcasts different payloads under one id: in two versions of a block, twice in
one block, and again in the next."""

def propose(v, draft):
    id = 1000000 + draft.round
    left = v.sign(draft, txs = [(id, "left"), (id, "left again"), (id - 1, "late")])
    right = v.sign(draft, txs = [(id, "right")])
    half = len(v.peers) // 2
    v.publish(right, to = v.peers[:half])
    return v.publish(left, to = v.peers[half:])
