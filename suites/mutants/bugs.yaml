# Each bug is one or more edits. `old` must occur exactly once in `file`.

# Decision and validity rules
- name: fast-quorum-short
  doc: Fast commit on n-p-1 votes.
  edits:
    - {file: node/internal/commit/slot.go, old: 'FastQuorum()', new: 'FastQuorum()-1'}
- name: skip-without-evidence
  doc: Direct skip on the SP-skip pattern alone.
  edits:
    - {file: node/internal/commit/slot.go, old: ' && (!s.hasFastPath() || s.nonEvidenceQuorum())', new: ''}
- name: skip-without-pattern
  doc: Direct skip on the Non-FP-evidence quorum alone.
  edits:
    - {file: node/internal/commit/slot.go, old: 's.SkipPattern() && (!s.hasFastPath() || s.nonEvidenceQuorum())', new: '!s.hasFastPath() && s.SkipPattern() || s.hasFastPath() && s.nonEvidenceQuorum()'}
- name: indirect-ignores-evidence
  doc: The indirect rule looks only for a certificate.
  edits:
    - {file: node/internal/commit/slot.go, old: 'case s.indirectEvidence(seen, leader.Digest):', new: 'case false:'}
- name: indirect-ignores-certificate
  doc: The indirect rule looks only for an evidence quorum.
  edits:
    - {file: node/internal/commit/slot.go, old: 'case s.indirectCertificate(', new: 'case !s.hasFastPath() && s.indirectCertificate('}
- name: indirect-local-view
  doc: The indirect rule reads the whole local DAG, not the anchor's history.
  edits:
    - {file: node/internal/commit/slot.go, old: 's.DAG.Reachable(anchor, s.Round+2)', new: 's.DAG.Round(s.Round + 2)'}
- name: evidence-always-loose
  doc: f+p-1 votes are evidence even under equivocation.
  edits:
    - {file: node/internal/commit/slot.go, old: 'votes >= need+1 &&', new: 'votes >= need &&'}
- name: evidence-always-strict
  doc: f+p votes are needed even without equivocation.
  edits:
    - {file: node/internal/commit/slot.go, old: "return votes >= need\n", new: "return votes >= need+1\n"}
- name: evidence-ignores-conflicts
  doc: Conflicting votes are not counted.
  edits:
    - {file: node/internal/commit/slot.go, old: 'conflicting < s.Committee.F+s.Committee.P', new: 'conflicting >= 0'}
- name: no-leader-consistency
  doc: Validity rule 5 is not checked.
  edits:
    - {file: node/block/validity.go, old: 'return LeaderInconsistent', new: 'return Valid'}
- name: count-blocks
  doc: Thresholds count blocks, not authors.
  edits:
    - {file: node/internal/commit/slot.go, old: 'set.Add(v.Author)', new: 'set.Add(set.Len())'}
- name: certificate-short
  doc: A certificate needs one vote fewer.
  edits:
    - {file: node/internal/commit/slot.go, old: 'return votes >= s.Committee.Quorum()', new: 'return votes >= s.Committee.Quorum()-1'}
- name: one-certificate
  doc: One certificate commits directly.
  edits:
    - {file: node/internal/commit/slot.go, old: 'certifiers >= s.Committee.Quorum()', new: 'certifiers >= 1'}
- name: anchor-too-near
  doc: The anchor may be at r+2.
  edits:
    - {file: node/internal/commit/decider.go, old: 'j := i + 3', new: 'j := i + 2'}
- name: anchor-past-undecided
  doc: The search for an anchor passes over an undecided slot.
  edits:
    - {file: node/internal/commit/decider.go, old: 'm.Leader != nil || !m.decided()', new: 'm.Leader != nil'}
- name: tie-by-arrival
  doc: A tie goes to the version seen first.
  edits:
    - {file: node/internal/commit/slot.go, old: 'block.Compare(best.Leader.Ref, leader.Ref) < 0', new: 'block.Compare(best.Leader.Ref, leader.Ref) != 0'}

# Pacemaker, network, ordering and recovery
- name: no-fast-path
  doc: The fast rule never fires.
  edits:
    - {file: node/internal/commit/slot.go, old: 'if s.fastCommit(leader) {', new: 'if false {'}
- name: no-leader-wait
  doc: Blocks are created without L1.
  edits:
    - {file: node/core/pacemaker.go, old: 'c.hasLeader(round-1) && ', new: ''}
- name: timeout-not-armed
  doc: No timer starts when the own block completes the quorum.
  edits:
    - file: node/core/pacemaker.go
      old: 'p.entered, p.deadline, moved = true, now+c.timeout(), true'
      new: 'if p.deadline = now + c.timeout(); moved && c.dag.Authors(round-1).Len() == c.Committee.ParentQuorum() { p.deadline = Never }; p.entered, moved = true, true'
- name: round-jumping
  doc: A lagging validator skips rounds.
  edits:
    - {file: node/core/pacemaker.go, old: 'round := p.own.Round + 1', new: 'round := max(p.own.Round+1, c.dag.Highest())'}
- name: sent-means-known
  doc: Blocks lost in a reset are never sent or fetched again. Pages and fetches each mask the loss of the other, so both go.
  edits:
    - {file: node/internal/synchronizer/page.go, old: 'if len(a.listed) == 0 {', new: 'if a.complete = a.complete || s.catchUp.answered.Has(to); len(a.listed) == 0 && !a.complete {'}
    - {file: node/internal/synchronizer/fetch.go, old: 'if !s.orphans.changed {', new: 'if true {'}
- name: future-parents
  doc: Validity rule 1 is not checked.
  edits:
    - {file: node/block/validity.go, old: 'if p.Round >= b.Round {', new: 'if false {'}
- name: unchecked-signature
  doc: A relayed block's signature is not verified.
  edits:
    - {file: node/internal/synchronizer/receive.go, old: 'if !s.Meter.Verify(', new: 'if from == b.Author && !s.Meter.Verify('}
- name: no-duplicate-filter
  doc: A message in two blocks is delivered twice.
  edits:
    - {file: node/core/order.go, old: 'if c.firstDelivery(b.Author, tx.ID) {', new: 'if c.firstDelivery(b.Author, tx.ID) || true {'}
- name: order-by-arrival
  doc: Blocks of one commit are ordered, within a round, as they arrived.
  edits:
    - file: node/internal/dag/order.go
      old: 'slices.SortFunc(o.found, block.Compare)'
      new: 'arrival := func(r block.Ref) int { return r.Round<<16 + slices.Index(d.Round(r.Round), d.Vertex(&r)) }; slices.SortStableFunc(o.found, func(a, b block.Ref) int { return arrival(a) - arrival(b) })'
- name: send-before-durable
  doc: An own block leaves before it is on disk.
  edits:
    - {file: node/core/pacemaker.go, old: 'c.out.Writes.Sync = true', new: ''}
- name: ack-before-durable
  doc: A message is acknowledged before it is on disk.
  edits:
    - {file: node/core/mempool.go, old: 'w.State, w.Sync = &c.state, true', new: 'w.State = &c.state'}
- name: silent-after-restart
  doc: The last own block is not offered again after a restart. Pages are how it is offered.
  edits:
    - {file: node/internal/synchronizer/synchronizer.go, old: 'type Synchronizer struct {', new: 'type Synchronizer struct { restored block.Ref'}
    - {file: node/internal/synchronizer/synchronizer.go, old: 'Config: config,', new: 'Config: config, restored: d.Latest(config.Self),'}
    - {file: node/internal/synchronizer/page.go, old: 'return ref.Round > last }', new: 'return ref.Round > last || ref == s.restored && ref == s.dag.Latest(s.Self) }'}
- name: redeliver-after-restart
  doc: Recovery appends old commits to the log again. The duplicate filter would mask it, so it is forgotten too.
  edits:
    - {file: node/internal/dag/dag.go, old: 'd.archive.Ordered(b.Ref)', new: 'false'}
    - {file: node/core/recover.go, old: 'append(make([]uint64, 0, n), c.state.Delivered...)[:n]', new: 'make([]uint64, n)'}
- name: unbounded-orphans
  doc: Blocks with missing parents are kept without limit.
  edits:
    - {file: node/internal/synchronizer/room.go, old: 'for s.overflows(room) {', new: 'for room == nil {'}
