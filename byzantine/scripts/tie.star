"""Makes the indirect rule tie at f=2, p=1: one leader block gets a certificate and
its rival a quorum of FP-evidence. Give it to both Byzantine validators, and steer
each honest one to miss one vote for the first block."""

param("slot", 5, "the round to attack, which one of them must lead")

def propose(v, draft):
    slot, leader = v.params.slot, v.leader(v.params.slot)
    if draft.round == slot and v.id == leader:
        voters = max(v.quorum - len(v.allies), 0)  # the honest votes that a certificate needs
        v.publish(v.sign(draft, variant = 1), to = v.honest[voters:] + v.allies)
        return v.publish(v.sign(draft), to = v.honest[:voters] + v.allies)
    if draft.round not in (slot + 1, slot + 2):
        return v.sign(draft)
    rivals = sorted(v.blocks(slot, leader), key = lambda b: (0, b"1") in b.txs)
    if len(rivals) < 2:
        return None
    if draft.round == slot + 1:
        if v.id != leader:
            v.publish(v.sign(draft, vote = rivals[1]), to = v.honest)
        block = v.publish(v.sign(draft, vote = rivals[0]), to = v.allies)
    else:
        block = v.sign(draft, parents = [b for b in v.blocks(slot + 1) if b.vote == rivals[0]])
    return block if v.valid(block) else None
