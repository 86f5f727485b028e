package node

import (
	"fmt"
	"net/http"
	"os"
	"runtime"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/finwhale-bft/finwhale/history"
	"github.com/finwhale-bft/finwhale/node/core"
)

type metrics struct {
	handler                            http.Handler
	created, decided, rejected, hungUp *prometheus.CounterVec
	steps                              prometheus.Histogram
}

func newMetrics(v *validator) *metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	factory := promauto.With(registry)
	gauge := func(name, help string, read func(core.Status) int) {
		factory.NewGaugeFunc(prometheus.GaugeOpts{Name: "finwhale_" + name, Help: help}, func() float64 {
			status, _ := v.Status()
			return float64(read(status))
		})
	}
	counter := func(name, label, help string) *prometheus.CounterVec {
		return factory.NewCounterVec(prometheus.CounterOpts{Name: "finwhale_" + name + "_total", Help: help}, []string{label})
	}
	gauge("round", "Round of this validator's last block.", func(s core.Status) int { return s.Round })
	gauge("next_slot", "First slot that is not in the commit sequence.", func(s core.Status) int { return s.NextSlot })
	gauge("log_length", "Messages delivered.", func(s core.Status) int { return int(s.LogLength) })
	gauge("pending_messages", "Acknowledged messages not yet in a block.", func(s core.Status) int { return s.Pending })
	gauge("orphans", "Blocks that wait for a parent.", func(s core.Status) int { return s.Orphans })
	gauge("highest_round", "Highest round of any block that it holds.", func(s core.Status) int { return s.Highest })
	registry.MustRegister(healthCollector{v})
	return &metrics{
		handler:  promhttp.HandlerFor(registry, promhttp.HandlerOpts{MaxRequestsInFlight: 4}),
		created:  counter("blocks_created", "trigger", "Own blocks, by the condition that made them due."),
		decided:  counter("slots_decided", "rule", "Slots marked, by rule."),
		rejected: counter("blocks_rejected", "reason", "Blocks refused; at most 8 count for each peer and round."),
		hungUp:   counter("connections_dropped", "reason", "Peer connections that this validator closed."),
		steps: factory.NewHistogram(prometheus.HistogramOpts{
			Name: "finwhale_step_seconds", Help: "Time of a step, with its disk write.", Buckets: prometheus.ExponentialBuckets(50e-6, 4, 8),
		}),
	}
}

func (m *metrics) observe(out *core.Output, took time.Duration) {
	m.steps.Observe(took.Seconds())
	for i := range out.Events {
		switch e := &out.Events[i]; {
		case e.Created():
			m.created.WithLabelValues(e.Kind).Inc()
		case e.Type == history.Decide:
			m.decided.WithLabelValues(string(e.Rule)).Inc()
		case e.Type == history.Reject:
			m.rejected.WithLabelValues(e.Kind).Inc()
		}
	}
}

func (m *metrics) dropped(reason string) {
	if reason == history.DisconnectQueueFull {
		reason = "too-slow" // the label that dashboards know
	}
	m.hungUp.WithLabelValues(reason).Inc()
}

// healthCollector gives what /v1/status says of the validator's health and its peers.
type healthCollector struct{ v *validator }

// Describe implements prometheus.Collector. It names nothing in advance.
func (healthCollector) Describe(chan<- *prometheus.Desc) {}

// Collect implements prometheus.Collector.
func (c healthCollector) Collect(out chan<- prometheus.Metric) {
	add := func(kind prometheus.ValueType, name, help string, labels prometheus.Labels, value float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("finwhale_"+name, help, nil, labels), kind, value)
	}
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	s := c.v.vitals()
	add(gauge, "ready", "1 while /readyz answers 200.", nil, oneIf(s.trouble(c.v.core) == ""))
	add(gauge, "sync_pending_seconds", "Age of the disk write in progress, or 0.", nil, s.writing.Seconds())
	for _, peer := range s.peers {
		labels := prometheus.Labels{"peer": strconv.Itoa(peer.Validator)}
		add(gauge, "peer_connected", "1 while messages can pass to and from the peer.", labels, oneIf(peer.Connected()))
		add(gauge, "peer_round", "Round of the peer's last block, by its own word.", labels, float64(peer.Round))
		add(counter, "peer_losses_total", "Times that the peer stopped being connected.", labels, float64(peer.Losses))
	}
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// residentBytes is the process's resident memory or, where there is no /proc,
// what the Go runtime holds.
func residentBytes() int64 {
	if text, err := os.ReadFile("/proc/self/statm"); err == nil {
		var total, resident int64
		if _, err := fmt.Sscan(string(text), &total, &resident); err == nil {
			return resident * int64(os.Getpagesize())
		}
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return int64(stats.Sys - stats.HeapReleased)
}
