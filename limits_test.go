package atlasteams_test

import (
	"bytes"
	"compress/gzip"
	"net/http"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func TestHugeBodyIsRefusedAndNotRetried(t *testing.T) {
	const limit = 32 << 20
	padded := func(size int) string { return `{"results":[]}` + strings.Repeat(" ", size-len(`{"results":[]}`)) }
	var bomb bytes.Buffer
	zip, _ := gzip.NewWriterLevel(&bomb, gzip.BestSpeed)
	noError(t, errorOf(zip.Write([]byte(padded(limit+1)))))
	noError(t, zip.Close())

	w := newWorld(t, 0, serviceAccount)
	w.Inject(
		atlastest.Fault{Body: padded(limit + 1)},
		atlastest.Fault{Status: 503, Body: bomb.String(), Header: http.Header{"Content-Encoding": {"gzip"}}},
		atlastest.Fault{Body: padded(limit)},
	)
	for range 2 {
		_, err := w.users(0).Collect(t.Context())
		matches(t, err, atlasteams.ErrInvalidResponse)
		says(t, err, "32 MiB")
	}
	noError(t, errorOf(w.users(0).Collect(t.Context())))
	equal(t, "requests", len(w.calls()), 3)
}
