package scenario

import (
	"cmp"
	"math"
	"sort"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
	"github.com/finwhale-bft/finwhale/node/block"
)

const (
	// blockOverhead and messageOverhead are about the bytes that a block, without
	// its parents, and a message take on a link beyond their payload.
	blockOverhead   = 120
	messageOverhead = 11
	// linkHeadroom is how much more than its steady traffic a link must carry, so
	// that a backlog drains.
	linkHeadroom = 1.5
	// longestRound is the length of a round whose leader is waited for, in deltas.
	longestRound = 3
)

// LeastBandwidth returns the bytes a second with which every link of a resolved
// scenario still carries its load within delta. It returns 0 if some link has no
// time to spare.
func (s Scenario) LeastBandwidth() int {
	_, slowest := s.delayRange()
	if slowest >= s.Delta {
		return 0
	}
	return s.bandwidthFor(s.Workload.Rate, slowest)
}

// bandwidthFor returns what a link with that delay needs at rate. Validators relay
// each other's blocks, so one link may carry every block but its receiver's.
func (s *Scenario) bandwidthFor(rate int, delay time.Duration) int {
	n := s.Members().Size()
	fastest, _ := s.delayRange()
	emptyRound := float64((n - 1) * (blockOverhead + n*block.RefSize))
	message := float64(s.Workload.MeanSize() + messageOverhead)

	roundsPerSecond := 1 / max(s.MinRound, fastest).Seconds()
	steady := emptyRound*roundsPerSecond + message*float64(rate)

	messagesInRound := float64(rate)*(longestRound*s.Delta).Seconds() + float64(s.Workload.Burst)
	fullRound := emptyRound + message*messagesInRound + float64(s.Workload.LargestSize())
	timeToSpare := max(s.Delta-delay, time.Nanosecond)

	return int(math.Ceil(min(max(linkHeadroom*steady, fullRound/timeToSpare.Seconds()), math.MaxInt32)))
}

// MaxRate returns the greatest workload rate of a resolved scenario that its blocks
// carry with half their room to spare, that catch-up outruns, and that its thin
// links carry too.
func (s Scenario) MaxRate() int {
	rate := s.rateOfBlocks()
	for _, link := range s.linksAfterGST() {
		if link.Bandwidth > 0 {
			rate = sort.Search(rate, func(lower int) bool { return s.bandwidthFor(lower+1, link.Delay) > link.Bandwidth })
		}
	}
	return rate
}

func (s *Scenario) rateOfBlocks() int {
	limits, size := s.Limits.WithDefaults(), s.Workload.MeanSize()
	perBlock := min(limits.BlockMessages, max(limits.BlockBytes/size, 1), limits.MempoolMessages, limits.MempoolBytes/size)

	n, faulty := s.Members().Size(), s.Faulty().Len()
	senders := cmp.Or(len(s.Workload.To), n-faulty)
	_, slowest := s.delayRange()
	// Each faulty leader may cost a leader timeout.
	meanRound := max(s.MinRound, slowest) + 2*s.Delta*time.Duration(faulty)/time.Duration(n)
	// A validator that catches up gets three quarters of a bulk answer from each honest
	// peer in a round trip, and must gain on the two rounds that pass meanwhile.
	caughtUpBytes := limits.BulkBytes() * 3 / 4 * min(n-1-s.Committee.F, 4) / 4
	perRound := min(float64(senders*perBlock)/2, float64(caughtUpBytes)/float64(size))
	return int(perRound / meanRound.Seconds())
}

// delayRange returns the least and the greatest delay of a link after GST.
func (s *Scenario) delayRange() (fastest, slowest time.Duration) {
	fastest = maxTime
	for _, link := range s.linksAfterGST() {
		fastest, slowest = min(fastest, link.Delay), max(slowest, link.Delay)
	}
	return fastest, slowest
}

// linksAfterGST returns the links under the faults that never heal, with their
// jitter counted as delay.
func (s *Scenario) linksAfterGST() []nemesis.LinkState {
	links := s.Links()
	for i := range s.Faults {
		f := &s.Faults[i]
		if !f.Permanent() {
			continue
		}
		for j := range links {
			link := &links[j]
			link.Delay += f.MaxDelay(link.Link)
			if limit := f.BandwidthOn(link.Link); limit > 0 {
				link.Bandwidth = min(cmp.Or(link.Bandwidth, limit), limit)
			}
		}
	}
	return links
}
