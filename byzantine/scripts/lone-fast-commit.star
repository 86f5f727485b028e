"""Lets one honest validator alone commit a slot fast, at f=1. As leader it splits the
votes 2 to 1, and later shows the deciding vote only to the witness. Steer the others
so that the witness's relay comes after their anchor."""

param("slot", 3, "the round to attack, which it must lead")
param("witness", 0, "the validator that sees the fast commit", validators = True)

def propose(v, draft):
    if v.leader(v.params.slot) != v.id:
        return v.sign(draft)
    age = draft.round - v.params.slot
    if age == 0:
        v.state["winner"] = v.publish(v.sign(draft, variant = 1), to = v.honest[:-1])
        v.state["loser"] = v.publish(v.sign(draft), to = v.honest[-1:])
        return v.state["loser"]
    if age == 1:
        v.state["vote"] = v.sign(draft, vote = v.state["winner"])
        return v.sign(draft, vote = v.state["loser"])
    return v.sign(draft)

def accept(v, block):
    # Once the witness has built on the public version, it will never cite the secret one.
    if block.author == v.params.witness and block.round == v.params.slot + 2 and "vote" in v.state:
        v.send(v.state["vote"], to = v.params.witness)
