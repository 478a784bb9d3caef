package main

import (
	"bytes"
	"context"
	"fmt"
	"net/http"
	"time"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
)

func listPage(orgID, teamID string, size, number int) func(context.Context, *atlasteams.Client) error {
	return func(ctx context.Context, client *atlasteams.Client) error {
		opts := &atlasteams.ListTeamUsersOptions{ItemsPerPage: size}
		_, err := client.ListTeamUsers(orgID, teamID, opts).Page(ctx, number)
		return err
	}
}

// readOnlyScenes are those that any account can play without being changed.
func readOnlyScenes(orgID, teamID string) []scene {
	list := listPage(orgID, teamID, 0, 1)
	oldVersion := atlasteams.WithAPIVersion("2023-01-01")
	scenes := []scene{
		{name: "team-users", status: http.StatusOK, call: list},
		{name: "team-users-envelope", status: http.StatusOK, option: atlasteams.WithEnvelope(), call: list},
		{name: "team-users-2023-01-01", status: http.StatusOK, option: oldVersion, call: list},
		{name: "error-404", status: http.StatusNotFound, call: listPage(orgID, "000000000000000000000000", 0, 1)},
	}
	for number := 1; number <= 3; number++ {
		name := fmt.Sprintf("team-users-page-%d", number)
		scenes = append(scenes, scene{name: name, status: http.StatusOK, call: listPage(orgID, teamID, 2, number)})
	}
	return scenes
}

func recordLive(ctx context.Context, dir, orgID, teamID string) error {
	r := &recorder{options: []atlasteams.Option{atlasteams.FromEnv()}, clean: newScrubber(orgID).scrub}
	return r.save(ctx, dir, readOnlyScenes(orgID, teamID))
}

func recordFake(ctx context.Context, dir string) error {
	server := atlastest.NewServer()
	defer server.Close()
	org := server.AddOrg("Fixtures")
	team := server.AddTeam(org, "platform", "user2@example.com", "user3@example.com", "user4@example.com")
	empty := server.AddTeam(org, "empty")
	at := func(month time.Month) time.Time { return time.Date(2026, month, 1, 9, 30, 0, 0, time.UTC) }
	server.PutUser(org, atlasteams.TeamUser{
		Username: "user1@example.com", TeamIDs: []string{team}, FirstName: "User", LastName: "One",
		Country: "IE", MobileNumber: "2025550100", CreatedAt: at(time.February), LastAuth: at(time.March),
		Roles: atlasteams.Roles{
			OrgRoles: []atlasteams.OrgRole{atlasteams.OrgRoleOwner},
			GroupRoleAssignments: []atlasteams.GroupRoleAssignment{{
				GroupID:    "5eed00000000000000000abc",
				GroupRoles: []atlasteams.GroupRole{"GROUP_OWNER", "GROUP_READ_ONLY"},
			}},
		},
	})
	server.PutUser(org, atlasteams.TeamUser{
		Username: "user5@example.com", TeamIDs: []string{team}, Status: atlasteams.StatusPending,
		InviterUsername: "user1@example.com", InvitationCreatedAt: at(time.April), InvitationExpiresAt: at(time.May),
	})

	takeAName := func(ctx context.Context, client *atlasteams.Client) error {
		_, err := client.RenameTeam(ctx, org, empty, "platform")
		return err
	}
	scenes := append(readOnlyScenes(org, team),
		scene{name: "team-users-empty", status: http.StatusOK, call: listPage(org, empty, 0, 1)},
		scene{name: "error-409", status: http.StatusConflict, call: takeAName},
	)
	for _, fault := range []atlastest.Fault{
		{Status: http.StatusBadRequest},
		{Status: http.StatusUnauthorized, Code: atlasteams.CodeUserCannotAccessOrg},
		{Status: http.StatusForbidden, Code: atlasteams.CodeIPAddressNotOnAccessList},
		{Status: http.StatusTooManyRequests, Header: http.Header{"Retry-After": {"30"}}},
		{Status: http.StatusInternalServerError},
	} {
		meetFault := func(ctx context.Context, client *atlasteams.Client) error {
			server.Inject(fault)
			return listPage(org, team, 0, 1)(ctx, client)
		}
		name := fmt.Sprintf("error-%d", fault.Status)
		scenes = append(scenes, scene{name: name, status: fault.Status, call: meetFault})
	}

	r := &recorder{
		options: []atlasteams.Option{
			atlasteams.WithBaseURL(server.URL),
			atlasteams.WithServiceAccount(atlastest.ClientID, atlastest.ClientSecret),
		},
		clean: func(body []byte) ([]byte, error) { // the port differs from run to run
			return bytes.ReplaceAll(body, []byte(server.URL), []byte(placeholderURL)), nil
		},
	}
	return r.save(ctx, dir, scenes)
}
