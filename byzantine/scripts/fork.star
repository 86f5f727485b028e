"""Plays a separate DAG to each honest validator, signing for all the allies. With
f+1 allies each DAG commits, so the logs fork: the control that the suite must fail."""

def propose(v, draft):
    if v.id == v.allies[0] and not v.state:
        for victim in v.honest:
            extend(v, victim, 1, v.blocks(0))
    return None

def send(v, to, block):
    return False

def accept(v, block):
    if v.id != v.allies[0] or block.author not in v.state:
        return
    own = v.state[block.author]
    if block.round == own[0].round:
        extend(v, block.author, block.round + 1, own + [block])

def extend(v, victim, round, parents):
    # The same two messages, in one order for some victims and the opposite for the others.
    txs = [(2 * round, "first"), (2 * round + 1, "second")]
    if v.honest.index(victim) % 2:
        txs = reversed(txs)
    blocks = [v.sign(author = a, round = round, parents = parents, txs = txs, variant = victim + 1) for a in v.allies]
    v.state[victim] = [v.publish(b, to = victim) for b in blocks]
