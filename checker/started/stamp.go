package started

import "time"

// StampEntry is the name of the entry that holds a Stamp in a Ginkgo report.
const StampEntry = "finwhale-suite"

// Stamp ties the report of a suite to the record and to the build under test.
type Stamp struct {
	// ID is the one given to RecordSuite.
	ID   string    `json:"id"`
	Time time.Time `json:"time"`
	// Build is empty for an image. The runs of the suite then say which it is.
	Build    string `json:"build,omitempty"`
	BlackBox bool   `json:"black_box,omitempty"`
}
