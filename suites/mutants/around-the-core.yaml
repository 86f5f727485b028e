# Bugs in the store, the driver and the transport, in the format of bugs.yaml.

- name: store-never-syncs
  doc: Batches are committed without sync. The head file would give the loss away at the next start, so it is not written either.
  edits:
    - {file: node/internal/store/write.go, old: '{Sync: w.Sync}', new: '{}'}
    - {file: node/internal/store/write.go, old: 'if w.Sync {', new: 'if false {'}
- name: driver-sends-before-storing
  doc: The driver sends a step's messages before it stores the step.
  edits:
    - {file: node/loop.go, old: 'range out.Sends {', new: 'range out.Sends[:0] {'}
    - {file: node/loop.go, old: 'v.write(&out.Writes, lines)', new: 'for _, s := range out.Sends { v.transport.Send(s) }; v.write(&out.Writes, lines)'}
- name: any-member-for-any-peer
  doc: The dialer accepts any committee key at any peer's address.
  edits:
    - {file: node/internal/transport/outbound.go, old: 'answered != out.peer', new: 'false'}
- name: misrouted-dial-is-taken
  doc: The dialer checks who answered only after the handshake, so the wrong member closes its real connection.
  edits:
    - {file: node/internal/transport/outbound.go, old: 'answered != out.peer', new: 'false'}
    - file: node/internal/transport/outbound.go
      old: "\tif t.config.hasHeartbeats(conn) {\n\t\t// The first"
      new: "if is, _ := t.config.identify(conn.ConnectionState()); is != out.peer { return &refusal{history.DisconnectWrongMember, \"\"} }; if t.config.hasHeartbeats(conn) {\n//"
- name: full-queue-drops
  doc: A full send queue drops a frame and keeps the connection.
  edits:
    - {file: node/internal/transport/queue.go, old: 'q.overflowed = true', new: 'if true { return true }'}
- name: socket-leak
  doc: Each redial leaks a file descriptor. The timer only keeps the collector from closing it.
  edits:
    - file: node/internal/transport/outbound.go
      old: 'func() { raw.Close() }'
      new: 'func() { raw.(*net.TCPConn).CloseWrite(); raw.(*net.TCPConn).CloseRead(); raw.SetDeadline(time.Now()); time.AfterFunc(time.Hour, func() { raw.Close() }) }'
- name: no-heartbeat
  doc: A connection that fell silent is never replaced.
  edits:
    - {file: node/pacing/pacing.go, old: 'return max(2500*time.Millisecond, 5*delta)', new: 'return 100 * 365 * 24 * time.Hour'}
