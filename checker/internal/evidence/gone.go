package evidence

import (
	"fmt"
	"path/filepath"
	"time"

	"github.com/finwhale-bft/finwhale/checker/started"
)

// Gone is something that was started, and whose result is not there.
type Gone struct {
	// Name is that of its folder, or the id of a suite.
	Name    string
	Path    string
	Problem string
}

// record lists what was started in a folder.
type record struct {
	dir     string
	entries []started.Entry
}

// Date is how results are dated in text.
func Date(t time.Time) string { return t.UTC().Format("2006-01-02 15:04 UTC") }

// compareWithRecords fills in Gone and Unrecorded.
func (f *finder) compareWithRecords() {
	reported := map[string]bool{}
	for _, suite := range f.Suites {
		reported[suite.Stamp.ID] = true
	}
	recorded := map[string]bool{} // by real path
	for _, r := range f.records {
		latest := map[string]int{}
		for i, e := range r.entries {
			latest[e.Folder] = i
		}
		for i, e := range r.entries {
			if e.Suite != "" {
				if !reported[e.Suite] {
					f.Gone = append(f.Gone, Gone{e.Suite, r.dir,
						fmt.Sprintf("a suite was started in %s at %s, and its report is not among the results", r.dir, Date(e.Time))})
				}
				continue
			}
			path := filepath.Join(r.dir, e.Folder)
			real, err := realPath(path)
			recorded[real] = true
			var fate string
			switch {
			case err != nil:
				fate = "is gone"
			case i != latest[e.Folder]:
				fate = "was removed; a later result has taken its name"
			case !f.holdsResult[real]:
				fate = "holds no result"
			default:
				continue
			}
			f.Gone = append(f.Gone, Gone{e.Folder, path, fmt.Sprintf("%s was started at %s and %s", path, Date(e.Time), fate)})
		}
	}

	unlessRecorded := func(dir string) {
		if real, _ := realPath(dir); !recorded[real] {
			f.Unrecorded = append(f.Unrecorded, dir)
		}
	}
	for _, run := range f.Runs {
		unlessRecorded(run.Dir)
	}
	for _, c := range f.Campaigns {
		unlessRecorded(c.Dir)
	}
}
