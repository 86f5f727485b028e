package member

import (
	"context"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/finwhale-bft/finwhale/nemesis"
)

// Control calls the routes under /chaos/ of the validator whose API is at URL.
type Control struct{ URL string }

// Trap waits until the validator has frozen at point, or within has passed.
func (c Control) Trap(ctx context.Context, point nemesis.Point, within time.Duration) (hit bool, err error) {
	answer, err := c.post(ctx, "trap", url.Values{"point": {string(point)}, "within": {within.String()}})
	return answer == "hit", err
}

// SetTimers makes the validator's timers run at rate times their speed.
func (c Control) SetTimers(ctx context.Context, rate float64) error {
	_, err := c.post(ctx, "timers", url.Values{"rate": {fmt.Sprint(rate)}})
	return err
}

// FillDisk makes the validator's next write fail, which stops it.
func (c Control) FillDisk(ctx context.Context) error {
	_, err := c.post(ctx, "fill", nil)
	return err
}

// SetSync makes each of the validator's syncs take delay longer, or hang, until the
// next call. It returns how many syncs have been made to wait since it started.
func (c Control) SetSync(ctx context.Context, delay time.Duration, hang bool) (delayed int64, err error) {
	return c.postForNumber(ctx, "sync", url.Values{"delay": {delay.String()}, "hang": {strconv.FormatBool(hang)}})
}

// Overflow calls Machine.Overflow.
func (c Control) Overflow(ctx context.Context, peer int) (bytes int64, err error) {
	return c.postForNumber(ctx, "overflow", url.Values{"peer": {strconv.Itoa(peer)}})
}

func (c Control) postForNumber(ctx context.Context, route string, query url.Values) (int64, error) {
	answer, err := c.post(ctx, route, query)
	if err != nil {
		return 0, err
	}
	return strconv.ParseInt(answer, 10, 64)
}

var controlClient = &http.Client{Transport: &http.Transport{DisableKeepAlives: true}}

func (c Control) post(ctx context.Context, route string, query url.Values) (string, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, c.URL+"/chaos/"+route+"?"+query.Encode(), nil)
	if err != nil {
		return "", err
	}
	response, err := controlClient.Do(request)
	if err != nil {
		return "", err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 1<<10))
	if err == nil && response.StatusCode != http.StatusOK {
		err = fmt.Errorf("%s answered %s: %s", request.URL, response.Status, answer)
	}
	return string(answer), err
}
