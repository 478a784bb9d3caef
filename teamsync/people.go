package teamsync

import (
	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
)

// people is a set of addresses, each held as its [address.Key].
type people map[string]bool

func peopleNamed(usernames []string) people {
	set := make(people, len(usernames))
	for _, username := range usernames {
		set[address.Key(username)] = true
	}
	return set
}

func peopleAmong(users []atlasteams.TeamUser) people {
	set := make(people, len(users))
	for _, user := range users {
		set[address.Key(user.Username)] = true
	}
	return set
}

func (p people) has(username string) bool { return p[address.Key(username)] }
