//go:build unix

package bench

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/icholy/digest"

	"github.com/atlasteams/atlasteams/atlastest"
)

// The baseline is the loop that one would write by hand: net/http, one page
// after another, and a new digest challenge for each request. It is not
// MongoDB's SDK. It decodes the same fields as the library does.

type plainUser struct {
	ID, Username, OrgMembershipStatus string
	Roles                             struct {
		OrgRoles             []string
		GroupRoleAssignments []struct {
			GroupID    string
			GroupRoles []string
		}
	}
	TeamIDs                                                       []string
	FirstName, LastName, Country, MobileNumber, InviterUsername   string
	CreatedAt, LastAuth, InvitationCreatedAt, InvitationExpiresAt time.Time
}

func baseline(f fake, pageSize int) lister {
	return func(ctx context.Context) (int, error) {
		var users []plainUser
		for number := 1; ; number++ {
			body, err := digestGet(ctx, fmt.Sprintf("%s/api/atlas/v2/orgs/%s/teams/%s/users?itemsPerPage=%d&pageNum=%d",
				f.URL, f.OrgID, f.TeamIDs[0], pageSize, number))
			if err != nil {
				return 0, err
			}
			var page struct {
				Results    []plainUser
				TotalCount int
			}
			if err := json.Unmarshal(body, &page); err != nil {
				return 0, err
			}
			if users = append(users, page.Results...); len(page.Results) == 0 || len(users) >= page.TotalCount {
				return len(users), nil
			}
		}
	}
}

func digestGet(ctx context.Context, url string) ([]byte, error) {
	req, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return nil, err
	}
	req.Header.Set("Accept", "application/vnd.atlas.2025-03-12+json")
	header, _, err := send(req)
	if err != nil {
		return nil, err
	}
	challenge, err := digest.FindChallenge(header)
	if err != nil {
		return nil, err
	}
	credentials, err := digest.Digest(challenge, digest.Options{
		Method: req.Method, URI: req.URL.RequestURI(), Username: atlastest.PublicKey, Password: atlastest.PrivateKey,
	})
	if err != nil {
		return nil, err
	}
	req.Header.Set("Authorization", credentials.String())
	_, body, err := send(req)
	return body, err
}

func send(req *http.Request) (http.Header, []byte, error) {
	resp, err := http.DefaultClient.Do(req)
	if err != nil {
		return nil, nil, err
	}
	defer resp.Body.Close()
	body, err := io.ReadAll(resp.Body)
	return resp.Header, body, err
}
