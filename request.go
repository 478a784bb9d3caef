package atlasteams

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"

	"github.com/atlasteams/atlasteams/internal/transport"
)

const apiRoot = "/api/atlas/v2"

// A request is what an endpoint method says about its call.
type request struct {
	method string
	path   string // escaped
	query  url.Values
	body   any // sent as JSON unless nil

	invalid    error  // from checking the arguments
	newFeature string // if set, the request needs usersVersion, and this says why
	searching  bool   // it reads a list to find one item, so a 404 does not mean that the item is gone
	inProject  bool   // it needs a role in a project, not in an organization
	removing   bool   // callers take its ErrNotFound for success, so that must be Atlas's own word
	envToken   bool   // as in the Client that sends it
}

func orgRequest(method, orgID, suffix string) request {
	return request{method: method, path: apiRoot + "/orgs/" + orgID + suffix, invalid: checkID("orgID", orgID)}
}

func teamRequest(method, orgID, teamID, suffix string) request {
	return orgRequest(method, orgID, "/teams/"+teamID+suffix).checked(checkID("teamID", teamID))
}

func projectRequest(method, projectID, suffix string) request {
	return request{
		method:    method,
		path:      apiRoot + "/groups/" + projectID + suffix,
		invalid:   checkID("projectID", projectID),
		inProject: true,
	}
}

// orZero copies the caller's options, or gives the defaults for nil.
func orZero[T any](opts *T) T { return *cmp.Or(opts, new(T)) }

// checked returns r with the first failure among its own checks and these.
func (r request) checked(checks ...error) request {
	r.invalid = cmp.Or(r.invalid, cmp.Or(checks...))
	return r
}

// removal returns r, marked as a call that removes or deletes something.
func (r request) removal() request {
	r.removing = true
	return r
}

// errorf returns an error that starts by naming the request.
func (r request) errorf(format string, args ...any) error {
	return fmt.Errorf("atlasteams: %s %s: %w", r.method, r.path, fmt.Errorf(format, args...))
}

// check returns the reason why r cannot be sent, if there is one.
func (c *Client) check(r request) error {
	if c == nil || c.roundTrip == nil {
		return invalidf("the Client must come from NewClient")
	}
	return cmp.Or(r.invalid, c.checkVersion(r.newFeature))
}

// do is the one path that every API call takes. It hands a 2xx answer to decode.
func (c *Client) do(ctx context.Context, r request, decode decoder) error {
	if err := c.check(r); err != nil {
		return err
	}
	r.envToken = c.envToken
	req, err := c.newRequest(ctx, r)
	if err != nil {
		return r.errorf("%w: %w", ErrInvalidArgument, err)
	}
	resp, err := c.roundTrip(req)
	refused := err == nil && resp.StatusCode/100 == 4
	noEffect := refused || transport.Unsent(err)
	err = r.failure(ctx, resp, err)
	if err == nil {
		err = c.read(ctx, r, resp, decode)
	}
	isWrite := r.method != http.MethodGet
	if err != nil && isWrite && !noEffect {
		return fmt.Errorf("%w (%w)", err, ErrOutcomeUnknown)
	}
	return err
}

func (c *Client) newRequest(ctx context.Context, r request) (*http.Request, error) {
	query := url.Values{}
	maps.Copy(query, r.query)
	if c.envelope {
		query.Set("envelope", "true")
	}
	if c.pretty {
		query.Set("pretty", "true")
	}
	var body io.Reader
	if r.body != nil {
		data, err := json.Marshal(r.body)
		if err != nil {
			return nil, err
		}
		body = bytes.NewReader(data)
	}
	req, err := http.NewRequestWithContext(ctx, r.method, c.baseURL+r.path, body)
	if err != nil {
		return nil, err
	}
	req.URL.RawQuery = query.Encode()
	req.Header.Set("Accept", "application/vnd.atlas."+c.version+"+json")
	if body != nil {
		req.Header.Set("Content-Type", "application/json")
	}
	return req, nil
}

// A resource is something that Atlas identifies by ID. An answer without one
// is not the thing that was asked for.
type resource interface{ resourceID() string }

// one sends a request whose answer is a single T.
func one[T resource](ctx context.Context, c *Client, r request) (*T, error) {
	var result T
	err := c.do(ctx, r, func(body []byte, _ int, _ ResponseInfo) error {
		if err := json.Unmarshal(body, &result); err != nil {
			return err
		}
		if result.resourceID() == "" {
			return errors.New(`no "id"`)
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return &result, nil
}
