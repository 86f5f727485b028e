package result

// Stats measures a run. Unless a field says otherwise, it counts only what
// honest validators reported.
type Stats struct {
	Events     int     `json:"events"`
	DurationMS float64 `json:"duration_ms"`
	// Rounds is the highest round of an honest block.
	Rounds int `json:"rounds"`

	// Committed and Skipped count slots. Slots counts each under the rule of the
	// first honest validator to mark it, and Marks under every validator's rule.
	Committed int        `json:"committed"`
	Skipped   int        `json:"skipped"`
	Slots     RuleCounts `json:"slots"`
	Marks     RuleCounts `json:"marks"`
	// Disputed counts the slots that honest validators marked in different ways.
	Disputed int `json:"disputed,omitempty"`
	// FastShare is the part of the committing Marks that the fast rule made.
	FastShare float64 `json:"fast_share"`

	// Judged counts the slots whose timing was judged.
	Judged   int      `json:"judged"`
	Unjudged Unjudged `json:"unjudged"`
	// AfterGSTMS is the time from GST to the end, and UnjudgedMS the part of it that
	// went by in halts, in stalls or with late blocks.
	AfterGSTMS float64 `json:"after_gst_ms"`
	UnjudgedMS float64 `json:"unjudged_ms"`

	// These three are of the time after GST. A validator's lag is the time since
	// another first did what it has yet to do. RecoveryMS is the longest that one
	// took to bring its lag within 4 delta. LongestHaltMS is the longest time with
	// no new commit or, in a black box, the longest wait of a log for its next entry.
	RecoveryMS    float64 `json:"recovery_ms"`
	MaxLagMS      float64 `json:"max_lag_ms"`
	LongestHaltMS float64 `json:"longest_halt_ms"`

	// CommitMS is the time from the creation of a leader block to each honest
	// validator's marking its slot, over the judged slots.
	CommitMS Quantiles `json:"commit_ms"`
	// LinkDelayMS is the measured link delay: the median time from the creation
	// of an honest block to its acceptance by another honest validator, over the
	// rounds after GST and the delays within delta. It includes signing, syncing,
	// verifying and any wait for parents.
	LinkDelayMS float64 `json:"link_delay_ms"`
	// CommitDelays is CommitMS over LinkDelayMS. CommitNominalDelays is CommitMS
	// over the header's link_delay_ms, which leaves no overhead in the unit.
	CommitDelays        Quantiles `json:"commit_delays"`
	CommitNominalDelays Quantiles `json:"commit_nominal_delays"`

	// Submitted, Acknowledged and Refused count operations, not attempts.
	Submitted    int `json:"submitted"`
	Acknowledged int `json:"acknowledged"`
	Refused      int `json:"refused"`
	Retries      int `json:"retries"`
	// Delivered counts the messages that every honest validator delivered.
	Delivered int `json:"delivered"`
	// Unacknowledged counts those among them that no honest validator acknowledged:
	// the answer was lost, or the author is faulty.
	Unacknowledged int `json:"unacknowledged,omitempty"`
	// ClientMS is the time from a message's first submission to its being read
	// from the log of the validator that took it.
	ClientMS Quantiles `json:"client_ms"`
	// Throughput is Delivered per second, from the first submission until the
	// last of them was delivered everywhere.
	Throughput float64 `json:"throughput"`
	// Calls counts the register operations that returned.
	Calls int `json:"calls,omitempty"`

	// Equivocations counts the (author, round) pairs of which honest validators
	// accepted more than one version.
	Equivocations int `json:"equivocations"`
	// Acts counts the Byzantine validators' acts by kind, and Rejections the
	// refused blocks by reason.
	Acts       map[string]int `json:"acts,omitempty"`
	Rejections map[string]int `json:"rejections,omitempty"`
	PeakMemory int64          `json:"peak_memory"`
	// StoredBytes and SentBytes are the most that one validator stored, and sent
	// to its peers. StepChecks is the most signatures that one verified in a step, and
	// StepWorkMS the most work in a step, at fixed prices.
	StoredBytes int64   `json:"stored_bytes,omitempty"`
	SentBytes   int64   `json:"sent_bytes,omitempty"`
	StepChecks  int64   `json:"step_checks,omitempty"`
	StepWorkMS  float64 `json:"step_work_ms,omitempty"`

	// Validators has an entry for each member of the committee.
	Validators []ValidatorStats `json:"validators"`
}

// RuleCounts counts decisions by rule.
type RuleCounts struct {
	Fast                int `json:"fast"`
	Slow                int `json:"slow"`
	DirectSkip          int `json:"direct-skip"`
	IndirectCertificate int `json:"indirect-certificate"`
	IndirectEvidence    int `json:"indirect-evidence"`
	IndirectSkip        int `json:"indirect-skip"`
}

// Commits returns the count of the four rules that commit.
func (c RuleCounts) Commits() int {
	return c.Fast + c.Slow + c.IndirectCertificate + c.IndirectEvidence
}

// Unjudged counts the slots whose timing was not judged, by the first reason.
type Unjudged struct {
	FaultyLeader int `json:"faulty_leader"`
	BeforeGST    int `json:"before_gst"`
	NearEnd      int `json:"near_end"`
	// Stalled slots overlap a stall or a restart of an honest validator.
	Stalled int `json:"stalled"`
	// SlowNetwork slots have an honest block that took longer than delta.
	SlowNetwork int `json:"slow_network"`
}

// Quantiles summarizes Count samples.
type Quantiles struct {
	Count  int     `json:"count"`
	Median float64 `json:"median"`
	P99    float64 `json:"p99"`
	Max    float64 `json:"max"`
}

// ValidatorStats is what one validator did. For a faulty one, only Starts,
// Exits, Acts, Ordered and Equivocations are counted.
type ValidatorStats struct {
	Honest bool `json:"honest"`
	// Round is that of its last block. Timeouts counts those it created under C2.
	Round    int `json:"round"`
	Timeouts int `json:"timeouts"`
	// Decided is the highest round up to which it marked every slot.
	Decided int        `json:"decided"`
	Marks   RuleCounts `json:"marks"`
	// MaxLag is the most rounds by which a block that it created trailed the
	// highest honest block.
	MaxLag int `json:"max_lag"`
	// Delivered counts the entries read from its log.
	Delivered int `json:"delivered"`
	// Acknowledged counts the messages that it took, and Ordered its messages
	// in honest logs.
	Acknowledged int `json:"acknowledged"`
	Ordered      int `json:"ordered"`
	// Equivocations counts the rounds in which it was seen to sign twice.
	Equivocations int   `json:"equivocations"`
	Rejected      int   `json:"rejected"`
	Acts          int   `json:"acts"`
	Starts        int   `json:"starts"`
	Exits         int   `json:"exits"`
	Stalls        int   `json:"stalls"`
	PeakMemory    int64 `json:"peak_memory"`
}
