package suites_test

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"regexp"

	toxiproxy "github.com/Shopify/toxiproxy/v2/client"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/client"
	"github.com/finwhale-bft/finwhale/suites"
)

// shell runs commands in a folder, with additions to the environment.
type shell struct {
	dir string
	env []string
}

func (s shell) run(ctx context.Context, command ...string) string {
	GinkgoHelper()
	cmd := exec.CommandContext(ctx, command[0], command[1:]...)
	cmd.Dir, cmd.Env = s.dir, append(os.Environ(), s.env...)
	output, err := cmd.CombinedOutput()
	Expect(err).NotTo(HaveOccurred(), "%q printed:\n%s", command, output)
	return string(output)
}

// ownImage builds the Dockerfile under a name that no user's cluster has.
func ownImage(ctx context.Context) (string, shell) {
	GinkgoHelper()
	image := fmt.Sprintf("finwhale:spec-%d", os.Getpid())
	repository := shell{dir: "..", env: []string{"FINWHALE_IMAGE=" + image}}
	repository.run(ctx, "make", "image")
	DeferCleanup(func(ctx SpecContext) { repository.run(ctx, "docker", "image", "rm", "--force", image) })
	return image, repository
}

var _ = Describe("docker-compose.yml", Label("docker", "compose"), Serial, func() {
	It("comes up, delivers a message through the proxy and goes down", func(ctx SpecContext) {
		suites.RequireDocker(ctx)
		_, repository := ownImage(ctx)
		project := fmt.Sprintf("finwhale-spec-%d", os.Getpid())
		repository.env = append(repository.env, "COMPOSE_PROJECT_NAME="+project,
			"FINWHALE_PROXY_PORT=", "FINWHALE_V0_PORT=", "FINWHALE_V1_PORT=", "FINWHALE_V2_PORT=", "FINWHALE_V3_PORT=")
		DeferCleanup(func(ctx SpecContext) {
			repository.run(ctx, "make", "down")
			for _, list := range [][]string{{"ps", "--all"}, {"network", "ls"}, {"volume", "ls"}} {
				Expect(repository.run(ctx, append([]string{"docker"}, list...)...)).NotTo(ContainSubstring(project))
			}
		})

		urls := map[string]string{}
		printed := repository.run(ctx, "make", "up")
		for _, match := range regexp.MustCompile(`(?m)^(\w+) +(http://127\.0\.0\.1:\d+)$`).FindAllStringSubmatch(printed, -1) {
			urls[match[1]] = match[2]
		}
		Expect(urls).To(HaveLen(5), "four validators and the proxy, on loopback:\n%s", printed)

		ids, err := client.New(urls["v0"]).Broadcast(ctx, []client.Message{{Key: "k", Payload: []byte("hello")}})
		Expect(err).NotTo(HaveOccurred())
		for _, validator := range []string{"v0", "v1", "v2", "v3"} {
			var log []client.Entry
			reading, stop := context.WithTimeout(ctx, patience)
			err := client.New(urls[validator]).Log(reading, 0, func(entries []client.Entry) { log = append(log, entries...); stop() })
			stop()
			Expect(log).To(Equal([]client.Entry{{Author: 0, ID: ids[0], Payload: []byte("hello")}}), "%s: %v", validator, err)
		}

		Expect(toxiproxy.NewClient(urls["proxy"]).Proxies()).To(HaveLen(12))
		var counts []nemesis.LinkCount
		answer := repository.run(ctx, "curl", "-sS", urls["proxy"]+"/finwhale/count", "-d", `[{"from":0,"to":3}]`)
		Expect(json.Unmarshal([]byte(answer), &counts)).To(Succeed(), answer)
		Expect(counts).To(ConsistOf(HaveField("Delivered", BeNumerically(">", 0))))
	})
})
