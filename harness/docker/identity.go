package docker

import (
	"context"
	"fmt"
	"strings"
)

// ImageID returns, in hex, the id of an image that the engine has.
func ImageID(ctx context.Context, image string) (string, error) {
	e, err := connect(ctx)
	if err != nil {
		return "", err
	}
	defer e.Close()
	found, err := e.ImageInspect(ctx, image)
	if err != nil {
		return "", fmt.Errorf("the engine has no image %q, and nothing is pulled: %w", image, err)
	}
	return strings.TrimPrefix(found.ID, "sha256:"), nil
}
