package node_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"sync"
	"syscall"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"
	"github.com/cockroachdb/pebble/v2/vfs/errorfs"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/node"
)

// TestMain lets the test binary be a validator's process.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "node" {
		os.Exit(m.Run())
	}
	if err := serve(os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// serve runs a validator under a limit of 1,024 files. Its syncs hang once there is
// a file named as its configuration, with ".hang" added.
func serve(path string) error {
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 1024, Max: 1024}); err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM)
	defer stop()
	file, err := node.Load(path)
	if err != nil {
		return err
	}
	disk := errorfs.Wrap(vfs.Default, errorfs.InjectorFunc(func(op errorfs.Op) error {
		if op.Kind == errorfs.OpFileSyncData {
			if _, err := os.Stat(path + ".hang"); err == nil {
				select {}
			}
		}
		return nil
	}))
	return node.Serve(ctx, file.Node, node.Hooks{FS: disk})
}

// process is validator 0, in a process of its own.
type process struct {
	*exec.Cmd
	config string
	exited chan error
	output func() string
}

// startWithProcess returns when that validator and two peers are a quorum.
func (c *cluster) startWithProcess() *process {
	dir := c.t.TempDir()
	p := &process{config: filepath.Join(dir, "config.json"), exited: make(chan error, 1)}
	text, err := json.Marshal(node.File{Format: node.ConfigFormat, Node: c.configs[0]})
	c.Expect(err).NotTo(HaveOccurred())
	c.Expect(os.WriteFile(p.config, text, 0o600)).To(Succeed())
	log, err := os.Create(filepath.Join(dir, "log"))
	c.Expect(err).NotTo(HaveOccurred())
	defer log.Close()
	p.output = func() string {
		text, _ := os.ReadFile(log.Name())
		return string(text)
	}
	p.Cmd = exec.CommandContext(c.t.Context(), os.Args[0], "node", p.config)
	p.Stderr = log
	c.Expect(p.Start()).To(Succeed())
	var waiting sync.WaitGroup
	waiting.Go(func() { p.exited <- p.Wait() })
	c.t.Cleanup(waiting.Wait)
	c.start(1)
	c.start(2)
	c.Eventually(c.request, patience).WithArguments(0, "GET /readyz", "").Should(HavePrefix("200"), p.output)
	return p
}

func TestAHungSyncShowsAndDoesNotKeepTheValidatorFromStopping(t *testing.T) {
	c := newCluster(t)
	p := c.startWithProcess()
	c.Expect(os.WriteFile(p.config+".hang", nil, 0o600)).To(Succeed())
	c.Eventually(c.request, patience).WithArguments(0, "GET /readyz", "").Should(MatchRegexp("^503 .*write to its disk"))
	c.Eventually(p.output, patience).Should(MatchRegexp(`"msg":"slow sync","validator":0,.*"finished":false`))
	c.Expect(c.request(0, "GET /healthz", "")).To(HavePrefix("200"))

	c.Expect(p.Process.Signal(syscall.SIGTERM)).To(Succeed())
	c.Eventually(p.exited, patience).Should(Receive(BeNil()))
}

func TestIdleCallersLeaveTheStoreItsFiles(t *testing.T) {
	c := newCluster(t)
	p := c.startWithProcess()
	for address, greeting := range map[string]string{c.configs[0].API: "GET /healthz HTTP/1.1\r\nHost: v0\r\n\r\n", c.configs[0].Listen: ""} {
		for range 1020 {
			conn, err := net.Dial("tcp", address)
			c.Expect(err).NotTo(HaveOccurred())
			defer conn.Close()
			_, _ = io.WriteString(conn, greeting) // it may be closed already
		}
	}
	// These fill several write-ahead logs, each a new file.
	const count = 100
	for i := range count {
		c.Expect(c.broadcast(0, fmt.Sprint(i), fmt.Sprintf("%60000d", i))).To(HavePrefix("200"), p.output)
	}
	c.log(0, count)
	c.Expect(p.exited).NotTo(Receive(), p.output)
}
