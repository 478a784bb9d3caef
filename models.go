package atlasteams

import "time"

// TeamUser is a member of an organization, or someone invited to it. A field
// that Atlas leaves out or sends as null is the zero value. It marshals to
// Atlas's JSON, without the zero values.
type TeamUser struct {
	ID       string           `json:"id"`
	Username string           `json:"username"` // an email address
	Status   MembershipStatus `json:"orgMembershipStatus"`
	Roles    Roles            `json:"roles"`
	TeamIDs  []string         `json:"teamIds,omitzero"`

	// Set for active users.
	FirstName    string    `json:"firstName,omitzero"`
	LastName     string    `json:"lastName,omitzero"`
	Country      string    `json:"country,omitzero"` // ISO 3166-1 alpha-2
	MobileNumber string    `json:"mobileNumber,omitzero"`
	CreatedAt    time.Time `json:"createdAt,omitzero"`
	LastAuth     time.Time `json:"lastAuth,omitzero"` // the last sign-in

	// Set for invited users.
	InviterUsername     string    `json:"inviterUsername,omitzero"` // an address, or an API key's name
	InvitationCreatedAt time.Time `json:"invitationCreatedAt,omitzero"`
	InvitationExpiresAt time.Time `json:"invitationExpiresAt,omitzero"` // zero once rejected
}

// OrgUser is a user in an organization's list, which has the same fields as a team's.
type OrgUser = TeamUser

// MembershipStatus is a user's standing in an organization. A value that Atlas
// adds later is kept as it comes.
type MembershipStatus string

// The statuses that Atlas documents.
const (
	StatusActive             MembershipStatus = "ACTIVE"
	StatusPending            MembershipStatus = "PENDING"
	StatusInvitationExpired  MembershipStatus = "INVITATION_EXPIRED"
	StatusInvitationRejected MembershipStatus = "INVITATION_REJECTED"
)

var statuses = []MembershipStatus{StatusActive, StatusPending, StatusInvitationExpired, StatusInvitationRejected}

// UnmarshalText accepts any text, and allocates nothing for a known status.
func (s *MembershipStatus) UnmarshalText(text []byte) error {
	*s = intern(text, statuses)
	return nil
}

// Roles is what a user may do in an organization and its projects.
type Roles struct {
	OrgRoles             []OrgRole             `json:"orgRoles,omitzero"`
	GroupRoleAssignments []GroupRoleAssignment `json:"groupRoleAssignments,omitzero"`
}

// GroupRoleAssignment is a user's roles in one project, which the API calls a group.
type GroupRoleAssignment struct {
	GroupID    string      `json:"groupId"`
	GroupRoles []GroupRole `json:"groupRoles,omitzero"`
}

// OrgRole is a role in an organization. A value that Atlas adds later is kept
// as it comes.
type OrgRole string

// The organization roles that Atlas documents.
const (
	OrgRoleOwner                 OrgRole = "ORG_OWNER"
	OrgRoleMember                OrgRole = "ORG_MEMBER"
	OrgRoleReadOnly              OrgRole = "ORG_READ_ONLY"
	OrgRoleGroupCreator          OrgRole = "ORG_GROUP_CREATOR"
	OrgRoleBillingAdmin          OrgRole = "ORG_BILLING_ADMIN"
	OrgRoleBillingReadOnly       OrgRole = "ORG_BILLING_READ_ONLY"
	OrgRoleStreamProcessingAdmin OrgRole = "ORG_STREAM_PROCESSING_ADMIN"
)

var orgRoles = []OrgRole{
	OrgRoleMember, OrgRoleOwner, OrgRoleReadOnly, OrgRoleGroupCreator,
	OrgRoleBillingAdmin, OrgRoleBillingReadOnly, OrgRoleStreamProcessingAdmin,
}

// UnmarshalText accepts any text, and allocates nothing for a known role.
func (r *OrgRole) UnmarshalText(text []byte) error {
	*r = intern(text, orgRoles)
	return nil
}

func intern[T ~string](text []byte, known []T) T {
	for _, value := range known {
		if string(value) == string(text) {
			return value
		}
	}
	return T(text)
}

// GroupRole is a role in a project. The API does not fix the set, so one without
// a constant here is kept as it comes.
type GroupRole string

// The common project roles.
const (
	GroupRoleOwner                 GroupRole = "GROUP_OWNER"
	GroupRoleReadOnly              GroupRole = "GROUP_READ_ONLY"
	GroupRoleClusterManager        GroupRole = "GROUP_CLUSTER_MANAGER"
	GroupRoleDataAccessAdmin       GroupRole = "GROUP_DATA_ACCESS_ADMIN"
	GroupRoleDataAccessReadWrite   GroupRole = "GROUP_DATA_ACCESS_READ_WRITE"
	GroupRoleDataAccessReadOnly    GroupRole = "GROUP_DATA_ACCESS_READ_ONLY"
	GroupRoleStreamProcessingOwner GroupRole = "GROUP_STREAM_PROCESSING_OWNER"
)

// Project is an Atlas project, which the API calls a group.
type Project struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// ProjectTeam is the roles that a team's members have in a project.
type ProjectTeam struct {
	TeamID string      `json:"teamId"`
	Roles  []GroupRole `json:"roleNames"`
}

// Team is a named set of an organization's users.
type Team struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// Org is an Atlas organization.
type Org struct {
	ID        string `json:"id"`
	Name      string `json:"name"`
	IsDeleted bool   `json:"isDeleted"`
}

// Invitation is the argument of [Client.InviteOrgUser].
type Invitation struct {
	Username string   `json:"username"`          // an email address
	Roles    Roles    `json:"roles"`             // with at least one OrgRole
	TeamIDs  []string `json:"teamIds,omitempty"` // teams that the user joins at once, as pending
}

// Link is a reference that Atlas attaches to a page. Href may name another
// host than the one called, and the client never follows it.
type Link struct {
	Rel  string `json:"rel"`
	Href string `json:"href"`
}

// ResponseInfo is what the headers of an answer say.
type ResponseInfo struct {
	// APIVersion is the version served: the endpoint's newest at or before the
	// one asked for. It is empty if the answer does not say.
	APIVersion string
	// RateLimitLimit and RateLimitRemaining are the size of the endpoint's
	// request budget and what is left of it, or -1 if absent.
	RateLimitLimit, RateLimitRemaining int
	// Deprecation and Sunset are when the served version was or will be
	// deprecated and removed, or zero if absent.
	Deprecation, Sunset time.Time
}

func (u TeamUser) resourceID() string    { return u.ID }
func (t Team) resourceID() string        { return t.ID }
func (o Org) resourceID() string         { return o.ID }
func (p Project) resourceID() string     { return p.ID }
func (t ProjectTeam) resourceID() string { return t.TeamID }
