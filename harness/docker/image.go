package docker

import (
	"archive/tar"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/pkg/jsonmessage"
)

// imageOf returns the image that holds binary and nothing else. It is named by
// its content, so it is built once and kept. building is called if it has to be.
func (e *engine) imageOf(ctx context.Context, binary string, building func(tag string)) (string, error) {
	binary, err := filepath.Abs(binary)
	if err != nil {
		return "", err
	}
	files, err := imageFiles(ctx, binary, e.arch)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	if err := archive(hash, files); err != nil {
		return "", err
	}
	tag := fmt.Sprintf("finwhale:%x", hash.Sum(nil)[:8])
	if _, err = e.ImageInspect(ctx, tag); errdefs.IsNotFound(err) {
		building(tag)
		err = e.build(ctx, tag, files)
	}
	if err != nil {
		return "", fmt.Errorf("image %s: %w", tag, err)
	}
	return tag, e.present(ctx, tag)
}

// build imports one layer, which needs neither a builder nor a base image.
func (e *engine) build(ctx context.Context, tag string, files []imageFile) error {
	layer, out := io.Pipe()
	defer layer.Close()
	go func() { out.CloseWithError(archive(out, files)) }()
	progress, err := e.ImageImport(ctx, image.ImportSource{Source: layer, SourceName: "-"}, tag, image.ImportOptions{
		Changes: []string{
			fmt.Sprintf("ENTRYPOINT [%q]", entrypoint),
			"ENV LD_LIBRARY_PATH=" + libraryDir,
			"LABEL " + imageLabel + "=true",
		},
	})
	if err != nil {
		return err
	}
	defer progress.Close()
	return jsonmessage.DisplayJSONMessagesStream(progress, io.Discard, 0, false, nil)
}

// present makes sure that testcontainers will find the image.
func (e *engine) present(ctx context.Context, name string) error {
	if _, err := e.ImageInspect(ctx, name); err != nil {
		return fmt.Errorf("%q is neither a file nor an image in the engine, and nothing is pulled: %w", name, err)
	}
	// It puts a configured mirror before any name that has no registry.
	settings, err := e.testcontainersSettings(ctx)
	if err != nil {
		return err
	}
	if mirror := settings.Config.HubImageNamePrefix; mirror != "" {
		return e.ImageTag(ctx, name, path.Join(mirror, name))
	}
	return nil
}

// archive writes the same bytes for the same files.
func archive(w io.Writer, files []imageFile) error {
	out := tar.NewWriter(w)
	for _, f := range files {
		if err := archiveFile(out, f); err != nil {
			return err
		}
	}
	return out.Close()
}

func archiveFile(out *tar.Writer, f imageFile) error {
	in, err := os.Open(f.from)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	for i := 1; i < len(f.to); i++ {
		if f.to[i] == '/' {
			if err := out.WriteHeader(&tar.Header{Typeflag: tar.TypeDir, Name: f.to[1 : i+1], Mode: 0o755}); err != nil {
				return err
			}
		}
	}
	if err := out.WriteHeader(&tar.Header{Name: strings.TrimPrefix(f.to, "/"), Mode: 0o755, Size: info.Size()}); err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return err
}
