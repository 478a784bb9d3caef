package atlastest

import (
	"time"
)

// These types spell out Atlas's JSON apart from the client's models, so that a
// wrong tag there cannot hide behind the same wrong tag here. They share no
// memory with the server's state, because they are marshalled outside its lock.

type wireLink struct {
	Href string `json:"href"`
	Rel  string `json:"rel"`
}

type wireList struct {
	Links      []wireLink `json:"links"`
	Results    []any      `json:"results"`
	Status     int        `json:"status,omitzero"`
	TotalCount *int       `json:"totalCount,omitzero"`
}

type wireEnvelope struct {
	Content any `json:"content,omitzero"`
	Status  int `json:"status"`
}

type wireError struct {
	Detail     string `json:"detail"`
	Error      int    `json:"error"`
	ErrorCode  string `json:"errorCode"`
	Parameters []any  `json:"parameters"`
	Reason     string `json:"reason"`
}

type wireToken struct {
	AccessToken string `json:"access_token"`
	ExpiresIn   int    `json:"expires_in"`
	TokenType   string `json:"token_type"`
}

type wireOrg struct {
	ID                        string     `json:"id"`
	IsDeleted                 bool       `json:"isDeleted"`
	Links                     []wireLink `json:"links"`
	Name                      string     `json:"name"`
	SkipDefaultAlertsSettings bool       `json:"skipDefaultAlertsSettings"`
}

type wireTeam struct {
	ID        string     `json:"id"`
	Links     []wireLink `json:"links"`
	Name      string     `json:"name"`
	Usernames []string   `json:"usernames,omitzero"`
}

type wireProject struct {
	ClusterCount int        `json:"clusterCount"`
	Created      time.Time  `json:"created"`
	ID           string     `json:"id"`
	Links        []wireLink `json:"links"`
	Name         string     `json:"name"`
	OrgID        string     `json:"orgId"`
}

type wireTeamRoles struct {
	Links     []wireLink `json:"links"`
	RoleNames []string   `json:"roleNames"`
	TeamID    string     `json:"teamId"`
}

type wireRoles struct {
	GroupRoleAssignments []wireGroupRoles `json:"groupRoleAssignments"`
	OrgRoles             []string         `json:"orgRoles"`
}

type wireGroupRoles struct {
	GroupID    string   `json:"groupId"`
	GroupRoles []string `json:"groupRoles"`
}

type wireUser struct {
	ID                  string    `json:"id"`
	OrgMembershipStatus string    `json:"orgMembershipStatus"`
	Roles               wireRoles `json:"roles"`
	TeamIDs             []string  `json:"teamIds"`
	Username            string    `json:"username"`
	*wireAccount
	*wireInvitation
}

type wireAccount struct {
	Country      string    `json:"country,omitzero"`
	CreatedAt    time.Time `json:"createdAt"`
	FirstName    string    `json:"firstName"`
	LastAuth     time.Time `json:"lastAuth,omitzero"`
	LastName     string    `json:"lastName"`
	MobileNumber *string   `json:"mobileNumber"`
}

type wireInvitation struct {
	InvitationCreatedAt time.Time  `json:"invitationCreatedAt"`
	InvitationExpiresAt *time.Time `json:"invitationExpiresAt"`
	InviterUsername     string     `json:"inviterUsername"`
}

// wireOldUser is a user before usersVersion.
type wireOldUser struct {
	EmailAddress string        `json:"emailAddress"`
	ID           string        `json:"id"`
	Roles        []wireOldRole `json:"roles"`
	TeamIDs      []string      `json:"teamIds"`
	Username     string        `json:"username"`
	*wireAccount
}

type wireOldRole struct {
	GroupID  string `json:"groupId,omitzero"`
	OrgID    string `json:"orgId,omitzero"`
	RoleName string `json:"roleName"`
}

func toWireUser(u *user) wireUser {
	w := wireUser{
		ID: u.ID, OrgMembershipStatus: string(u.Status), TeamIDs: texts[string](u.TeamIDs), Username: u.Username,
		Roles: wireRoles{GroupRoleAssignments: []wireGroupRoles{}, OrgRoles: texts[string](u.Roles.OrgRoles)},
	}
	for _, group := range u.Roles.GroupRoleAssignments {
		assignment := wireGroupRoles{GroupID: group.GroupID, GroupRoles: texts[string](group.GroupRoles)}
		w.Roles.GroupRoleAssignments = append(w.Roles.GroupRoleAssignments, assignment)
	}
	if u.Status == "ACTIVE" {
		w.wireAccount = &wireAccount{
			Country:      u.Country,
			CreatedAt:    u.CreatedAt,
			FirstName:    u.FirstName,
			LastAuth:     u.LastAuth,
			LastName:     u.LastName,
			MobileNumber: orNull(u.MobileNumber),
		}
	} else {
		w.wireInvitation = &wireInvitation{
			InvitationCreatedAt: u.InvitationCreatedAt,
			InvitationExpiresAt: orNull(u.InvitationExpiresAt),
			InviterUsername:     u.InviterUsername,
		}
	}
	return w
}

func toWireOldUser(u *user, orgID string) wireOldUser {
	w := toWireUser(u)
	old := wireOldUser{
		EmailAddress: w.Username,
		ID:           w.ID,
		TeamIDs:      w.TeamIDs,
		Username:     w.Username,
		wireAccount:  w.wireAccount,
	}
	for _, role := range w.Roles.OrgRoles {
		old.Roles = append(old.Roles, wireOldRole{OrgID: orgID, RoleName: role})
	}
	for _, group := range w.Roles.GroupRoleAssignments {
		for _, role := range group.GroupRoles {
			old.Roles = append(old.Roles, wireOldRole{GroupID: group.GroupID, RoleName: role})
		}
	}
	return old
}

// texts copies values into a slice that is never nil.
func texts[To, From ~string](values []From) []To {
	copied := make([]To, len(values))
	for i, value := range values {
		copied[i] = To(value)
	}
	return copied
}

func orNull[T comparable](value T) *T {
	if value == *new(T) {
		return nil
	}
	return &value
}
