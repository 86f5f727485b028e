package harness

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/finwhale-bft/finwhale/checker"
	"github.com/finwhale-bft/finwhale/harness/internal/backend"
	"github.com/finwhale-bft/finwhale/harness/scenario"
	"github.com/finwhale-bft/finwhale/history"
)

// recordSession is record for a run that another program steers. The scenario that it
// leaves in the folder has that program's steps.
func recordSession(ctx context.Context, run *checker.Run, s scenario.Scenario, cluster backend.Backend, o Options) error {
	o.session = newSession(o)
	defer close(o.session.over)
	if err := record(ctx, run, s, cluster, o); err != nil || o.session.driver == nil {
		return err
	}
	steered := o.session.scenarioWith(o.session.driver.nemesis.Faults(), o.session.messages)
	if err := os.WriteFile(filepath.Join(run.Dir, scenarioFile), steered.MarshalResolved(), 0o644); err != nil {
		return err
	}
	if run.Interrupted || run.Error != "" {
		return nil
	}

	// The header was written before any step was known. A step that took a validator's
	// disk, or restarted it onto another build, makes it wrong, and the verdict with it.
	builds, err := o.Builds(ctx, steered)
	if err != nil || steered.Faulty() == s.Faulty() && slices.Equal(builds.Onto, run.Onto) {
		return err
	}
	err = amendHeader(run.Dir, func(h *history.Header) { h.Faulty, h.Onto = steered.Faulty().Members(), builds.Onto })
	if err != nil {
		return err
	}
	again, err := checker.File(ctx, run.Dir)
	run.Result, run.Onto = again.Result, builds.Onto
	return err
}

// amendHeader replaces the history in dir by a copy with another header.
func amendHeader(dir string, amend func(*history.Header)) error {
	path, err := checker.HistoryPath(dir)
	if err != nil {
		return err
	}
	reader, err := history.Open(path)
	if err != nil {
		return err
	}
	defer reader.Close()
	header := reader.Header
	amend(&header)

	amended := filepath.Join(dir, "amended-"+filepath.Base(path))
	writer, err := history.Create(amended, header)
	if err != nil {
		return err
	}
	defer os.Remove(amended)
	var e history.Event
	for err = reader.Next(&e); err == nil; err = reader.Next(&e) {
		writer.Record(&e)
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	if err := errors.Join(err, writer.Close()); err != nil {
		return err
	}
	return os.Rename(amended, path)
}
