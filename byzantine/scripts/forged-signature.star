"""Passes on blocks in the names of honest validators, signed with its own key."""

def accept(v, block):
    if block.author in v.honest:
        forgery = v.sign(block, txs = [(1000000 + block.round, "forged")])
        v.send(forgery, to = [p for p in v.honest if p != block.author])
