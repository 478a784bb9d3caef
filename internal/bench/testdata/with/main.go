// This program is built, never run, for BenchmarkBinarySize.
package main

import (
	"context"
	"encoding/json"
	"log"
	"os"

	"github.com/atlasteams/atlasteams"
)

func main() {
	ctx := context.Background()
	client, err := atlasteams.NewClient(atlasteams.FromEnv())
	if err != nil {
		log.Fatal(err)
	}
	defer client.Close(ctx)
	users, err := client.ListTeamUsers(os.Args[1], os.Args[2], nil).Collect(ctx)
	if err != nil {
		log.Fatal(err)
	}
	log.Print(json.NewEncoder(os.Stdout).Encode(users))
}
