package access

import (
	"context"
	"fmt"
	"slices"

	"github.com/atlasteams/atlasteams"
	"github.com/atlasteams/atlasteams/internal/address"
	"github.com/atlasteams/atlasteams/internal/job"
	"github.com/atlasteams/atlasteams/internal/membership"
)

// offboardRounds allows for a record that the first read did not show, such as a
// pending user's after they accept. More would chase whoever invites them back.
const offboardRounds = 2

// Offboard takes the person with the given address, in any case, out of an
// organization and all its teams, or withdraws their invitation. It needs API
// version 2025-02-19 or later, and the Organization Owner role.
//
// The error is nil only if a last, unfiltered read of the organization shows no
// active or pending user with that address. What the removals answered does not
// matter. Otherwise the error says that access remains or that it could not be
// checked, and matches the cause, though never [atlasteams.ErrNotFound].
//
// It returns the records that it removed, as they were before. Check that there are
// some: a mistyped address or the wrong organization matches nobody, and is no error.
// Nor is a lapsed invitation that could not be deleted, which is not returned. With an
// error, the records are those that it saw go. One person costs 3 requests, and no
// record's removal is sent twice.
//
// It ends a membership, which is not all of a person's access:
//
//   - If the directory still lists them, the next teamsync with Invite invites them
//     back into their teams, with those teams' roles, and returns nil. SkipDeclined
//     does not help. Take them out of the directory first.
//   - Under single sign-on, Atlas gives roles at each sign-in, so it follows that
//     they can come back. Disable them at the identity provider first.
//   - Database users, API keys and service accounts stay.
//   - No list shows someone invited through Atlas's deprecated project invitations,
//     so they look gone but are not.
//
// Anything but a bare address is [atlasteams.ErrInvalidArgument]. So is a comment
// or a pattern, such as "*@example.com", unless a user has that very name.
func Offboard(ctx context.Context, client *atlasteams.Client, orgID, address string) ([]atlasteams.OrgUser, error) {
	o := &offboarding{client: client, orgID: orgID, address: address, answers: map[string]error{}}
	if err := o.run(ctx); err != nil {
		return o.removed, withoutNotFound(fmt.Errorf("access: offboarding %q: %w", address, err))
	}
	return o.removed, nil
}

// An offboarding is one call of Offboard.
type offboarding struct {
	client         *atlasteams.Client
	orgID, address string

	answers map[string]error // to each removal that was sent, by user ID
	removed []atlasteams.OrgUser
}

func (o *offboarding) run(ctx context.Context) error {
	records, err := o.find(ctx)
	if err != nil {
		return err
	}
	for round := 1; ; round++ {
		for _, record := range o.untried(records) {
			o.answers[record.ID] = o.client.RemoveOrgUser(ctx, o.orgID, record.ID)
		}
		users, err := o.client.ListOrgUsers(o.orgID, nil).Collect(ctx)
		if err != nil {
			return o.withFailures(uncheckedError(err), records)
		}
		users = slices.DeleteFunc(users, isLapsed)
		remaining := o.recordsAmong(users)
		foundNew := len(o.untried(remaining)) > 0
		o.noteRemoved(records, remaining, foundNew)
		switch {
		case len(remaining) == 0:
			return checkAllAreNamed(users)
		case !foundNew || round == offboardRounds:
			return o.withFailures(remainsError(remaining), remaining)
		}
		records = remaining
	}
}

// find returns the person's records, of every status.
func (o *offboarding) find(ctx context.Context) ([]atlasteams.OrgUser, error) {
	if !address.IsPlain(o.address) {
		return nil, o.unclearError()
	}
	if err := job.CheckVersion(o.client, "access.Offboard"); err != nil {
		return nil, err
	}
	users, err := o.client.ListOrgUsers(o.orgID, job.EveryStatus()).Collect(ctx)
	if err != nil {
		return nil, uncheckedError(err)
	}
	records := o.recordsAmong(users)
	if len(records) == 0 && address.IsCommentOrPattern(o.address) {
		return nil, o.unclearError()
	}
	return records, nil
}

// recordsAmong returns the users who are the person. One who had the address
// earlier is still that person, whatever their address is by now.
func (o *offboarding) recordsAmong(users []atlasteams.OrgUser) (records []atlasteams.OrgUser) {
	key := address.Key(o.address)
	for _, user := range users {
		if address.Key(user.Username) == key || o.wasTried(user) {
			records = append(records, user)
		}
	}
	return records
}

func (o *offboarding) wasTried(user atlasteams.OrgUser) bool {
	_, tried := o.answers[user.ID]
	return tried
}

func (o *offboarding) untried(records []atlasteams.OrgUser) []atlasteams.OrgUser {
	return slices.DeleteFunc(slices.Clone(records), o.wasTried)
}

// noteRemoved keeps those of records that are gone. A record's absence shows
// that, except in two cases, where its removal must have succeeded as well: the
// list never shows a lapsed one, and a new record may be this one under a new ID.
func (o *offboarding) noteRemoved(records, remaining []atlasteams.OrgUser, foundNew bool) {
	for _, record := range records {
		listed := slices.ContainsFunc(remaining, func(user atlasteams.OrgUser) bool { return user.ID == record.ID })
		needsSuccess := isLapsed(record) || foundNew
		switch {
		case listed:
		case needsSuccess && o.answers[record.ID] != nil:
		default:
			o.removed = append(o.removed, record)
		}
	}
}

func isLapsed(user atlasteams.OrgUser) bool { return membership.Lapsed(user.Status) }

// checkAllAreNamed refuses a list in which the person could be hiding.
func checkAllAreNamed(users []atlasteams.OrgUser) error {
	if err := job.CheckUsernames(users, "user"); err != nil {
		return uncheckedError(err)
	}
	return nil
}

func (o *offboarding) unclearError() error {
	return fmt.Errorf("%w: it must be an email address and nothing else%s",
		atlasteams.ErrInvalidArgument, address.Hint(o.address))
}

func uncheckedError(cause error) error { return fmt.Errorf("access could not be checked: %w", cause) }

func remainsError(remaining []atlasteams.OrgUser) error {
	ids := make([]string, len(remaining))
	for i, user := range remaining {
		ids[i] = user.ID
	}
	return fmt.Errorf("access remains: the organization still lists them, as %q", ids)
}

// withFailures adds to err the failed removals among those of records.
func (o *offboarding) withFailures(err error, records []atlasteams.OrgUser) error {
	for _, record := range records {
		if failure := o.answers[record.ID]; failure != nil {
			err = fmt.Errorf("%w; the removal failed: %w", err, failure)
		}
	}
	return err
}
