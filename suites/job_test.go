package suites_test

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"
	. "github.com/onsi/ginkgo/v2"
	. "github.com/onsi/gomega"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/suites"
)

// indexedJob is the part of a Kubernetes Job that decides what its pods run.
type indexedJob struct {
	CompletionMode       string `yaml:"completionMode"`
	Completions          int
	BackoffLimitPerIndex *int `yaml:"backoffLimitPerIndex"`
	PodFailurePolicy     struct {
		Rules []struct {
			Action          string
			OnPodConditions []struct{ Type string } `yaml:"onPodConditions"`
		}
	} `yaml:"podFailurePolicy"`
	Template struct {
		Spec struct {
			Containers []struct {
				Args         []string
				Env          []struct{ Name, Value string }
				VolumeMounts []struct {
					MountPath string `yaml:"mountPath"`
				} `yaml:"volumeMounts"`
			}
		}
	}
}

func readJob() indexedJob {
	GinkgoHelper()
	var manifest struct{ Spec indexedJob }
	text, err := os.ReadFile("../deploy/explore-job.yaml")
	Expect(err).NotTo(HaveOccurred())
	Expect(yaml.Unmarshal(text, &manifest)).To(Succeed())
	return manifest.Spec
}

// containerUser returns who in a container owns our files, on an engine that
// describes itself so. Some engines map the container's root to the user.
func containerUser(engine string) string {
	if strings.Contains(engine, "name=rootless") || runtime.GOOS == "linux" && strings.Contains(engine, "Docker Desktop") {
		return "0:0"
	}
	return fmt.Sprintf("%d:%d", os.Getuid(), os.Getgid())
}

var _ = Describe("the Kubernetes Job", Label("sim", "shards"), func() {
	It("runs an evicted shard again, and never one that failed", func() {
		job := readJob()
		Expect(job.BackoffLimitPerIndex).To(HaveValue(BeZero()))
		Expect(job.PodFailurePolicy.Rules).To(HaveExactElements(And(
			HaveField("Action", "Ignore"), HaveField("OnPodConditions", HaveExactElements(HaveField("Type", "DisruptionTarget"))))))
	})

	It("is tested as the user who owns the results, on a rootless engine too", func() {
		Expect(containerUser("Ubuntu 24.04 [name=seccomp,profile=builtin name=rootless]")).To(Equal("0:0"))
		Expect(containerUser("Fedora Linux [name=selinux]")).To(HavePrefix(strconv.Itoa(os.Getuid()) + ":"))
	})
})

var _ = Describe("the Kubernetes Job", Label("docker", "shards", "nightly"), Serial, func() {
	It("gives, from a container for each index, the result of the unsharded campaign", func(ctx SpecContext) {
		if !switchedOn("FINWHALE_NIGHTLY") && !filterNames("nightly", "shards") {
			Skip("set FINWHALE_NIGHTLY=1 or name shards in the label filter")
		}
		suites.RequireDocker(ctx)
		const runs = 200
		job := readJob()
		Expect(job.CompletionMode).To(Equal("Indexed"))
		pod := job.Template.Spec.Containers[0]
		image, repository := ownImage(ctx)
		user := containerUser(repository.run(ctx, "docker", "info", "--format", "{{.OperatingSystem}} {{.SecurityOptions}}"))

		// runPod expands $(NAME) in the arguments, as the kubelet does.
		runPod := func(results string, index int, extra ...string) {
			given := map[string]string{
				"RUNS": strconv.Itoa(runs), "SEED": fmt.Sprint(GinkgoRandomSeed()), "JOB_COMPLETION_INDEX": strconv.Itoa(index),
			}
			command := []string{"docker", "run", "--rm", "--network=none", "--read-only", "--cap-drop=ALL",
				"--user=" + user, "--userns=host", "--security-opt=label=disable", // SELinux would refuse the mount
				"--volume=" + results + ":" + pod.VolumeMounts[0].MountPath, image}
			for _, arg := range pod.Args {
				for _, variable := range pod.Env {
					arg = strings.ReplaceAll(arg, "$("+variable.Name+")", given[variable.Name])
				}
				command = append(command, arg)
			}
			repository.run(ctx, append(command, extra...)...)
		}
		merged := func(results string, shards int) checker.Campaign {
			files, err := filepath.Glob(filepath.Join(results, "*", "*", "*", checker.CampaignFile))
			Expect(files, err).To(HaveLen(shards))
			var all checker.Campaign
			for _, file := range files {
				shard, err := checker.ReadCampaign(filepath.Dir(file))
				Expect(err).NotTo(HaveOccurred())
				Expect(shard.Shards).To(Equal(shards))
				Expect(shard.Done).To(BeNumerically(">", 0))
				all.Merge(shard)
			}
			all.Seconds = 0
			return all
		}

		sharded, whole := GinkgoT().TempDir(), GinkgoT().TempDir()
		var pods sync.WaitGroup
		for index := range job.Completions {
			pods.Go(func() {
				defer GinkgoRecover()
				runPod(sharded, index)
			})
		}
		pods.Wait()
		runPod(whole, 0, "--shard=0/1")
		Expect(merged(sharded, 3)).To(And(Equal(merged(whole, 1)), HaveField("Done", runs)))
	})
})
