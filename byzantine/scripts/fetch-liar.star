"""Hides every other block so that its peers must fetch it, and then answers with a
rival, a forgery, an unrelated block or nothing."""

def send(v, to, block):
    return block.author != v.id or block.round % 2 == 0

def fetch(v, peer, block):
    return [
        v.sign(block, variant = 1),
        v.sign(block, author = v.honest[0]),
        block.parents[0] if block.round > 1 else None,
        None,
    ][v.random(4)]
