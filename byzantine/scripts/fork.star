"""Plays a separate DAG to each side of the honest validators, signing for all allies.
With f+1 allies each DAG commits, so the logs fork: the control that the suite must fail."""

def sides(v):
    size = max(v.parent_quorum - len(v.allies), 1)  # with the allies, enough parents
    return [tuple(v.honest[i:i + size]) for i in range(0, len(v.honest), size)]

def propose(v, draft):
    if v.id == v.allies[0] and not v.state:
        for side in sides(v):
            extend(v, side, 1, v.blocks(0))
    return None

def send(v, to, block):
    return False

def accept(v, block):
    for side, blocks in v.state.items():
        if block.author in side and block.round == blocks[0].round:
            blocks.append(block)
            if len(blocks) == len(v.allies) + len(side):
                extend(v, side, block.round + 1, blocks)

def extend(v, side, round, parents):
    # The same two messages, in one order for some sides and the opposite for the others.
    txs = [(2 * round, "first"), (2 * round + 1, "second")]
    if sides(v).index(side) % 2:
        txs = reversed(txs)
    blocks = [v.sign(author = a, round = round, parents = parents, txs = txs, variant = side[0] + 1) for a in v.allies]
    v.state[side] = [v.publish(b, to = side) for b in blocks]
