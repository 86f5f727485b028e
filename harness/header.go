package harness

import (
	"runtime/debug"
	"slices"
	"sync"
	"time"

	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/limits"
)

// header returns all that the checker is told of a resolved scenario.
func header(s *scenario.Scenario, o Options) history.Header {
	members := s.Members()
	h := history.Header{
		Format: history.Format, F: members.F, P: members.P, Size: members.N, Protocol: string(s.Protocol),
		Faulty:  s.Faulty().Members(),
		DeltaMS: milliseconds(s.Delta), GraceMS: milliseconds(s.Grace),
		Backend: o.Backend, Scenario: s.Name, Seed: s.Seed,
		MemoryLimit: memoryLimit(s, o),
		BlackBox:    o.BlackBox, HostWatched: true,
	}
	if s.Latency.Preset == "" && len(s.Latency.Matrix) == 0 {
		h.LinkDelayMS = milliseconds(s.LinkDelay)
	}
	if !o.BlackBox {
		h.Limits = history.Limits{
			Window: s.Window, Lowered: lowered(s.Limits),
			Versions: s.Limits.MostVersions(members), StepChecks: s.Limits.MostStepChecks(members), PeerHeld: s.Limits.MostHeld(),
			Orphans: (members.Size() - 1) * s.Limits.WithDefaults().Orphans,
		}
	}
	return h
}

// raceOverhead is how many times its usual memory a program may need under Go's race detector.
const raceOverhead = 10

var underRaceDetector = sync.OnceValue(func() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
})

func memoryLimit(s *scenario.Scenario, o Options) int64 {
	limit := int64(s.MemoryMiB) << 20
	if ownProcesses := o.Backend != Sim && o.Binary == "" && o.Image == ""; ownProcesses && underRaceDetector() {
		return limit * raceOverhead
	}
	return limit
}

// lowered reports whether some limit is set below its default.
func lowered(l limits.Limits) bool {
	return slices.ContainsFunc(limits.All(), func(k limits.Kind) bool { return l.Get(k) != 0 && l.Get(k) < k.Info().Default })
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }
