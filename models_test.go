package atlasteams_test

import (
	"encoding/json"
	"testing"
)

func TestUnknownValuesAreKeptAndUnknownFieldsIgnored(t *testing.T) {
	const user = `{"id":"1","username":"a@x.test","orgMembershipStatus":"SUSPENDED","roles":{"orgRoles":["ORG_NEW","ORG_OWNER"],"groupRoleAssignments":[{"groupId":"2","groupRoles":["GROUP_NEW"]}]},"teamIds":[]`
	client := stubClient(t, always(200, `{"cursor":{"id":"x"},"results":[`+user+`,"pet":{"id":3},"lastAuth":null,"mobileNumber":null}]}`), apiKey)
	users, err := collect(t, client)
	noError(t, err)
	again, err := json.Marshal(users)
	noError(t, err)
	equal(t, "marshalled again", string(again), "["+user+"}]")
}
