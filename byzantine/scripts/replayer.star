"""Sends old blocks again, some from before the rounds that its peers keep in
memory, and repeats its own old messages in new blocks."""

param("age", 40, "how many rounds back it reaches", max = 1000)

def accept(v, block):
    seen = v.state.setdefault("seen", [])
    seen.append(block)
    if len(seen) > v.params.age * v.n:
        v.send(seen.pop(0))
    if block.author == v.id:
        v.send(seen[v.random(len(seen))] if seen else block)

def propose(v, draft):
    repeated = v.state.get("txs", [])
    v.state["txs"] = draft.txs[:4] or repeated
    return v.sign(draft, txs = repeated + draft.txs[:8])
