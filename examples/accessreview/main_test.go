package main

import (
	"encoding/csv"
	"fmt"
	"strings"
	"testing"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/atlastest"
	"github.com/atlasteams/atlasteams/examples/internal/clitest"
)

const demoCSV = `username,name,status,teams,org_roles,project_roles,last_sign_in,invitation_expires,id
expired@example.com,,INVITATION_EXPIRED,,ORG_MEMBER,,,2026-03-02T09:00:00Z,5eed0000000000000000000d
invited1@example.com,,PENDING,platform,ORG_MEMBER,,,2026-03-30T09:00:00Z,5eed0000000000000000000b
invited2@example.com,,PENDING,platform,ORG_MEMBER,,,2026-03-31T09:00:00Z,5eed0000000000000000000c
rejected@example.com,,INVITATION_REJECTED,,ORG_MEMBER,,,,5eed0000000000000000000e
user1@example.com,User 1,ACTIVE,"data, platform",ORG_OWNER,5eed00000000000000000abc:GROUP_OWNER,2026-03-01T09:00:00Z,,5eed00000000000000000004
user2@example.com,User 2,ACTIVE,platform,ORG_MEMBER,,2026-03-02T09:00:00Z,,5eed00000000000000000005
user3@example.com,User 3,ACTIVE,platform,ORG_MEMBER,,2026-03-03T09:00:00Z,,5eed00000000000000000006
user4@example.com,User 4,ACTIVE,platform,ORG_MEMBER,,2026-03-04T09:00:00Z,,5eed00000000000000000007
user5@example.com,User 5,ACTIVE,platform,ORG_MEMBER,,2026-03-05T09:00:00Z,,5eed00000000000000000008
user6@example.com,User 6,ACTIVE,data,ORG_MEMBER,,2026-03-06T09:00:00Z,,5eed00000000000000000009
user7@example.com,User 7,ACTIVE,,ORG_MEMBER,,2026-03-07T09:00:00Z,,5eed0000000000000000000a
`

const demoGrants = `username,status,project,project_id,role,reason,last_sign_in
invited1@example.com,PENDING,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,
invited2@example.com,PENDING,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,
user1@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_OWNER,direct,2026-03-01T09:00:00Z
user1@example.com,ACTIVE,analytics,5eed00000000000000000def,GROUP_DATA_ACCESS_READ_WRITE,team data,2026-03-01T09:00:00Z
user1@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,2026-03-01T09:00:00Z
user1@example.com,ACTIVE,analytics,5eed00000000000000000def,GROUP_OWNER,organization role ORG_OWNER,2026-03-01T09:00:00Z
user1@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_OWNER,organization role ORG_OWNER,2026-03-01T09:00:00Z
user2@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,2026-03-02T09:00:00Z
user3@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,2026-03-03T09:00:00Z
user4@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,2026-03-04T09:00:00Z
user5@example.com,ACTIVE,production,5eed00000000000000000abc,GROUP_CLUSTER_MANAGER,team platform,2026-03-05T09:00:00Z
user6@example.com,ACTIVE,analytics,5eed00000000000000000def,GROUP_DATA_ACCESS_READ_WRITE,team data,2026-03-06T09:00:00Z
`

func TestDemo(t *testing.T) {
	out := clitest.Run(t, run, "-demo")
	out.Want(t, demoCSV, "")
	if !strings.Contains(out.Stderr, "project_roles holds direct roles only") {
		t.Errorf("stderr is %q", out.Stderr)
	}
	clitest.Run(t, run, "-demo", "-grants").Want(t, demoGrants, "")
}

func TestGrantsStayTextAndAreWholeOrNothing(t *testing.T) {
	server := clitest.Atlas(t)
	org := server.AddOrg("One")
	project := server.PutProject(org, atlasteams.Project{Name: "=1"})
	server.PutProjectTeam(project, server.AddTeam(org, "a;=1\x1b", "+a@x.test"), "@ROLE")
	header, _, _ := strings.Cut(demoGrants, "\n")
	clitest.Run(t, run, "-grants").Want(t, header+"\n'+a@x.test,ACTIVE,'=1,"+project+",'@ROLE,team a;'=1\\u001b,\n", "")

	server.Configure(atlastest.Config{ListHiddenProjects: true})
	server.HideProject(project)
	clitest.Run(t, run, "-grants").Want(t, "", "Organization Read Only")
}

func TestGrantsWarnIfNoProjectIsSeen(t *testing.T) {
	server := clitest.Atlas(t)
	org := server.AddOrg("One")
	project := server.PutProject(org, atlasteams.Project{Name: "prod"})
	server.PutProjectTeam(project, server.AddTeam(org, "platform", "a@x.test"), atlasteams.GroupRoleOwner)
	if out := clitest.Run(t, run, "-grants"); out.Stderr != "" || out.Err != "" {
		t.Errorf("with a project in sight, got %+v", out)
	}

	server.HideProject(project)
	out := clitest.Run(t, run, "-grants")
	header, _, _ := strings.Cut(demoGrants, "\n")
	out.Want(t, header+"\n", "")
	if !strings.Contains(out.Stderr, "may lack Organization Read Only") {
		t.Errorf("stderr is %q", out.Stderr)
	}
}

func TestRoleOfUnknownReachSaysSo(t *testing.T) {
	server := clitest.Atlas(t)
	org := server.AddOrg("One")
	project := server.PutProject(org, atlasteams.Project{Name: "prod"})
	server.PutUser(org, atlasteams.OrgUser{Username: "a@x.test", Roles: atlasteams.Roles{OrgRoles: []atlasteams.OrgRole{"ORG_NEW"}}})
	header, _, _ := strings.Cut(demoGrants, "\n")
	clitest.Run(t, run, "-grants").Want(t, header+"\na@x.test,ACTIVE,prod,"+project+",(reach unknown),organization role ORG_NEW,\n", "")
}

func TestLargestOrganizationCostsTwoRequests(t *testing.T) {
	server := clitest.Atlas(t)
	org := server.AddOrg("Large")
	for i := range 250 {
		server.AddTeam(org, fmt.Sprint("team", i), fmt.Sprintf("a%03d@x.test", i), fmt.Sprintf("b%03d@x.test", i))
	}
	rows, err := csv.NewReader(strings.NewReader(clitest.Run(t, run, "-org", org).Stdout)).ReadAll()
	if err != nil || len(rows) != 501 || rows[500][3] != "team249" {
		t.Fatalf("got %d rows: %v", len(rows), err)
	}
	if requests := server.Requests(); len(requests) != 4 {
		t.Errorf("got %d requests, want a token, two lists and a revocation", len(requests))
	}
}

func TestFormulasStayText(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-1": "'-1", "@SUM(A1)": "'@SUM(A1)", "  =1": "'  =1", "＝1": "'＝1",
		"\t=1": `\u0009=1`, "a\r\n=1": `a\u000d\u000a=1`, "a;=1": "a;'=1", "a-b@x.test": "a-b@x.test",
	} {
		cells := row(atlasteams.OrgUser{Username: text, TeamIDs: []string{"1"}}, map[string]string{"1": text})
		if cells[0] != want || cells[3] != want {
			t.Errorf("%q became %q and %q, want %q", text, cells[0], cells[3], want)
		}
	}
}

func TestUnseenTeamIsShownByID(t *testing.T) {
	if got := row(atlasteams.OrgUser{TeamIDs: []string{"abc"}}, nil)[3]; got != "abc" {
		t.Errorf("got %q", got)
	}
}
