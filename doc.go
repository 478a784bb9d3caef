// Package atlasteams is a client for the teams and team members of the MongoDB
// Atlas Administration API. It is not a MongoDB product.
//
// Start with [NewClient] and [Client.ListTeamUsers]. The client is made to run
// unattended:
//
//   - [Pager.Collect] returns a whole list or an error. [Pager] names the two
//     cases that it cannot detect.
//   - A read is retried. A write is sent again only if it surely had no effect;
//     where that is in doubt, the error matches [ErrOutcomeUnknown].
//   - Errors work with [errors.Is] and, as [*APIError], with [errors.As].
//
// Package teamsync makes teams match lists of addresses, package access says who
// can reach which project and offboards leavers, and package atlastest is an
// in-memory Atlas to test against.
package atlasteams
