// This program is built, never run, as the base of BenchmarkBinarySize.
package main

import (
	"encoding/json"
	"log"
	"net/http"
	"os"
)

func main() {
	resp, err := http.Get(os.Args[1])
	if err != nil {
		log.Fatal(err)
	}
	var page struct{ Results []struct{ Username string } }
	if err := json.NewDecoder(resp.Body).Decode(&page); err != nil {
		log.Fatal(err)
	}
	log.Print(json.NewEncoder(os.Stdout).Encode(page.Results))
}
