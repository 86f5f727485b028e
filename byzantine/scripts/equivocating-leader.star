"""As a leader, shows one block to the chosen peers and a rival to the others."""

param("split", [0], "the peers that get the rival", validators = True)

def propose(v, draft):
    if v.leader(draft.round) != v.id:
        return v.sign(draft)
    v.publish(v.sign(draft, variant = 1), to = v.params.split)
    return v.publish(v.sign(draft), to = [p for p in v.peers if p not in v.params.split])
