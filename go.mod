module github.com/atlasteams/atlasteams

go 1.25.0

require (
	github.com/hashicorp/go-retryablehttp v0.7.8
	github.com/icholy/digest v1.2.0
	golang.org/x/oauth2 v0.36.0
	pgregory.net/rapid v1.3.0
)

require github.com/hashicorp/go-cleanhttp v0.5.2 // indirect
