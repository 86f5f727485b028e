# The return of defects that the first release had. The format is that of bugs.yaml.

- name: ancestors-one-by-one
  doc: A long hidden chain is fetched a block at a time.
  edits:
    - {file: node/internal/synchronizer/fetch.go, old: 'if len(m.Refs) > 0 && found > 0 {', new: 'if false {'}
- name: wanted-is-free
  doc: A block that any orphan wants gets in, and is charged to no peer.
  edits:
    - {file: node/internal/synchronizer/receive.go, old: 'known != nil && s.needed(known)', new: 'known != nil'}
    - {file: node/internal/synchronizer/receive.go, old: 'overQuota && !s.needed(o)', new: 'overQuota && !s.needed(o) && len(o.children) == 0'}
- name: stop-and-wait-catch-up
  doc: Catch-up takes one page per round trip.
  edits:
    - {file: node/internal/synchronizer/catchup.go, old: 's.assignLaterSpans(ahead, length, now)', new: ''}
    - {file: node/internal/synchronizer/page.go, old: 'Last: !m.More || !a.left()', new: 'Last: true'}
- name: unjoined-keeps-all
  doc: Memory is freed only as the validator's own round rises.
  edits:
    - {file: node/core/core.go, old: 'needed = max(needed, open-c.Window)', new: ''}
- name: unmetered-peer
  doc: One peer's messages can fill a step.
  edits:
    - {file: node/internal/synchronizer/inbox.go, old: 's.Limits.Share() || peer == s.Self', new: 's.Limits.Share() || true'}
