package transport

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
)

// Three bytes of JSON, "{},", can decode to a struct of hundreds. These limits
// keep the memory that a body takes in proportion to its size.
const (
	// maxArray is the most items in one array, and is 40 times a full page.
	maxArray = 20_000
	// bytesPerItem lets a large body hold more than maxArray items in all its
	// arrays together. Real items are IDs and objects, which take more than this.
	bytesPerItem = 16
	maxDepth     = 100
	// maxLeading is how much of an array [Leading] reads.
	maxLeading = 64 << 10
)

// CheckJSON refuses a body that would be costly to decode, without decoding it.
// Whether the body is valid JSON is for the decoder to say.
func CheckJSON(body []byte) error {
	if bytes.Count(body, []byte(","))+bytes.Count(body, []byte("[")) <= maxArray {
		return nil
	}
	const object = -1
	open := make([]int, 0, maxDepth+1) // for each open bracket, its items so far
	budget := maxArray + len(body)/bytesPerItem
	for i := 0; i < len(body); i++ {
		switch last := len(open) - 1; body[i] {
		case '"':
			for i++; i < len(body) && body[i] != '"'; i++ {
				if body[i] == '\\' {
					i++
				}
			}
		case '{':
			open = append(open, object)
		case '[':
			open = append(open, 1)
			budget--
		case '}', ']':
			open = open[:max(last, 0)]
		case ',':
			if last >= 0 && open[last] != object {
				budget--
				open[last]++
				if open[last] > maxArray {
					return fmt.Errorf("an array has more than %d items", maxArray)
				}
			}
		}
		if budget < 0 || len(open) > maxDepth {
			return errors.New("too many nested items for a body of this size")
		}
	}
	return nil
}

// Leading decodes the items in the first 64 KiB of a JSON array, up to any that
// is not a T. It returns nil for anything but an array.
func Leading[T any](array []byte) []T {
	decoder := json.NewDecoder(bytes.NewReader(array[:min(len(array), maxLeading)]))
	if start, _ := decoder.Token(); start != json.Delim('[') {
		return nil
	}
	for items := []T{}; ; {
		var item T
		if !decoder.More() || decoder.Decode(&item) != nil {
			return items
		}
		items = append(items, item)
	}
}
