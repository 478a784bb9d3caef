package access

import "github.com/atlasteams/atlasteams"

// inEveryProject says what each organization role gives in every project. A role
// that gives nothing is listed too, to tell it from one that Atlas adds later.
var inEveryProject = map[atlasteams.OrgRole][]atlasteams.GroupRole{
	atlasteams.OrgRoleOwner:    {atlasteams.GroupRoleOwner},
	atlasteams.OrgRoleReadOnly: {atlasteams.GroupRoleReadOnly},
	atlasteams.OrgRoleStreamProcessingAdmin: {
		atlasteams.GroupRoleStreamProcessingOwner,
		atlasteams.GroupRoleReadOnly, // because it includes ORG_READ_ONLY
	},

	atlasteams.OrgRoleMember:          nil,
	atlasteams.OrgRoleGroupCreator:    nil,
	atlasteams.OrgRoleBillingAdmin:    nil,
	atlasteams.OrgRoleBillingReadOnly: nil,
}

// reachUnknown is the Role of a grant that comes from an unknown organization role.
const reachUnknown atlasteams.GroupRole = ""

// givenBy returns the roles that an organization role gives in every project.
func givenBy(orgRole atlasteams.OrgRole) []atlasteams.GroupRole {
	if roles, known := inEveryProject[orgRole]; known {
		return roles
	}
	return []atlasteams.GroupRole{reachUnknown}
}
