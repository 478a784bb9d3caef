// Record writes the fixtures in testdata. Run it from the module's root:
//
//	go run ./internal/record
//	go run ./internal/record -live -org ORG_ID -team TEAM_ID
//
// The first records from atlastest. The second only reads, from the account
// in the environment, and writes scrubbed fixtures to testdata/live.
package main

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"

	"github.com/atlasteams/atlasteams"
)

func main() {
	live := flag.Bool("live", false, "read from the real account whose credentials are in the environment")
	org := flag.String("org", "", "with -live, the organization's `ID`")
	team := flag.String("team", "", "with -live, the team's `ID`")
	flag.Parse()

	var err error
	switch {
	case *live:
		err = recordLive(context.Background(), filepath.Join("testdata", "live"), *org, *team)
	case *org != "" || *team != "":
		err = errors.New("-org and -team go with -live")
	default:
		err = recordFake(context.Background(), "testdata")
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "record:", err)
		os.Exit(1)
	}
}

// A recorder is a transport that keeps the last API response to pass through.
// It keeps no request and no token response, so no credentials.
type recorder struct {
	options []atlasteams.Option
	clean   func(body []byte) ([]byte, error)

	last *http.Response
	body []byte
}

func (r *recorder) RoundTrip(req *http.Request) (*http.Response, error) {
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil || strings.Contains(req.URL.Path, "/api/oauth/") {
		return resp, err
	}
	defer resp.Body.Close()
	if r.body, err = io.ReadAll(resp.Body); err != nil {
		return nil, err
	}
	r.last = resp
	copied := *resp
	copied.Body = io.NopCloser(bytes.NewReader(r.body))
	return &copied, nil
}

// A scene is one call, and the status that makes its answer worth keeping.
type scene struct {
	name   string
	status int
	option atlasteams.Option // or nil
	call   func(context.Context, *atlasteams.Client) error
}

var keptHeaders = []string{
	"Content-Type", "Deprecation", "Ratelimit-Limit", "Ratelimit-Remaining", "Retry-After", "Sunset", "X-Error-Code",
}

// record plays a scene, and returns its answer as a raw HTTP response.
func (r *recorder) record(ctx context.Context, s scene) ([]byte, error) {
	options := []atlasteams.Option{
		atlasteams.WithHTTPClient(&http.Client{Transport: r}),
		atlasteams.WithRetry(atlasteams.RetryPolicy{}),
	}
	options = append(options, r.options...)
	if s.option != nil {
		options = append(options, s.option)
	}
	client, err := atlasteams.NewClient(options...)
	if err != nil {
		return nil, err
	}
	r.last = nil
	callErr := s.call(ctx, client)
	if err := client.Close(ctx); err != nil {
		return nil, err
	}
	if r.last == nil || r.last.StatusCode != s.status {
		return nil, errors.Join(fmt.Errorf("the answer was not a %d", s.status), callErr)
	}
	body, err := r.clean(r.body)
	if err != nil {
		return nil, err
	}

	var file bytes.Buffer
	fmt.Fprintf(&file, "HTTP/1.1 %d %s\r\nContent-Length: %d\r\n", s.status, http.StatusText(s.status), len(body))
	for _, name := range keptHeaders {
		if value := r.last.Header.Get(name); value != "" {
			fmt.Fprintf(&file, "%s: %s\r\n", name, value)
		}
	}
	fmt.Fprintf(&file, "\r\n%s", body)
	return file.Bytes(), nil
}

// save records every scene, and writes to dir only if all of them succeed.
func (r *recorder) save(ctx context.Context, dir string, scenes []scene) error {
	files := map[string][]byte{}
	for _, s := range scenes {
		data, err := r.record(ctx, s)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		files[s.name+".http"] = data
	}
	if err := os.MkdirAll(dir, 0o750); err != nil {
		return err
	}
	for name, data := range files {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			return err
		}
	}
	return nil
}
