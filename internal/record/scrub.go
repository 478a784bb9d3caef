package main

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
)

const placeholderURL = "http://atlas.invalid"

// A scrubber keeps a body's shape and replaces its content. It names what may
// stay, not what must go, so a field that Atlas adds later is scrubbed too.
type scrubber struct {
	aliases map[string]int // the same value gets the same alias in every fixture
}

// newScrubber gives the organization the alias that the replay tests ask for.
func newScrubber(orgID string) *scrubber { return &scrubber{aliases: map[string]int{orgID: 1}} }

func (s *scrubber) scrub(body []byte) ([]byte, error) {
	var tree any
	if err := json.Unmarshal(body, &tree); err != nil {
		return nil, fmt.Errorf("only JSON can be scrubbed: %w", err)
	}
	return json.Marshal(s.value("", tree))
}

func (s *scrubber) value(key string, value any) any {
	switch v := value.(type) {
	case map[string]any:
		for _, key := range slices.Sorted(maps.Keys(v)) {
			v[key] = s.value(key, v[key])
		}
	case []any:
		for i := range v {
			v[i] = s.value(key, v[i])
		}
	case string:
		return s.text(key, v)
	case float64:
		if key != "status" && key != "error" && key != "totalCount" {
			return 0
		}
	}
	return value
}

func (s *scrubber) text(key, text string) string {
	switch key {
	case "orgMembershipStatus", "orgRoles", "groupRoles", "roleName", "rel", "errorCode", "reason":
		return text
	case "id", "teamIds", "groupId", "orgId":
		return fmt.Sprintf("5eed%020x", s.alias(text))
	case "username", "emailAddress", "inviterUsername":
		return fmt.Sprintf("user%d@example.com", s.alias(text))
	case "createdAt", "lastAuth", "invitationCreatedAt", "invitationExpiresAt":
		return "2026-01-01T00:00:00Z"
	case "href":
		return placeholderURL
	}
	return "scrubbed"
}

func (s *scrubber) alias(text string) int {
	if s.aliases[text] == 0 {
		s.aliases[text] = len(s.aliases) + 1
	}
	return s.aliases[text]
}
