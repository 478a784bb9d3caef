package transport

import (
	"bytes"
	"fmt"
	"io"
	"net/http"
	"sync"

	"github.com/atlasteams/atlasteams/internal/blame"
)

const (
	maxBody    = 32 << 20
	maxScratch = 1 << 20 // a larger buffer is not worth keeping

	errTooLarge = BadAnswerError("the body is larger than 32 MiB")
)

// scratch holds buffers to read into. A compressed or chunked body does not
// give its length, and growing a new buffer for it costs three times its size.
var scratch = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// ReadBody reads each response to its end, so that the layers above see a
// body that breaks off as a failed attempt, and can look at it with [Bytes].
func ReadBody(next http.RoundTripper) http.RoundTripper {
	return layer(func(req *http.Request) (*http.Response, error) {
		resp, err := next.RoundTrip(req)
		if err != nil {
			return nil, err
		}
		if resp.Body == nil { // as http.Client does, put up with a mock that leaves it out
			resp.Body = http.NoBody
		}
		defer resp.Body.Close()
		if resp.ContentLength > maxBody {
			return nil, errTooLarge
		}
		buf := scratch.Get().(*bytes.Buffer)
		buf.Reset()
		if _, err := buf.ReadFrom(io.LimitReader(resp.Body, maxBody+1)); err != nil {
			return nil, fmt.Errorf("reading the body: %w", blame.Foreign(err))
		}
		if buf.Len() > maxBody {
			return nil, errTooLarge
		}
		setBody(resp, bytes.Clone(buf.Bytes()))
		if buf.Cap() <= maxScratch {
			scratch.Put(buf)
		}
		return resp, nil
	})
}

// Bytes returns the whole body of a response that passed through [ReadBody].
// It neither copies nor consumes it.
func Bytes(resp *http.Response) []byte { return resp.Body.(*memoryBody).data }

type memoryBody struct {
	io.Reader
	data    []byte
	secrets []string // see Redact
}

func (*memoryBody) Close() error { return nil }

func setBody(resp *http.Response, data []byte) {
	resp.Body = &memoryBody{Reader: bytes.NewReader(data), data: data}
	resp.ContentLength = int64(len(data))
}
