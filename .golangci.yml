version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gosec
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        - (*github.com/atlasteams/atlasteams.Client).Close
    gosec:
      excludes:
        - G101 # takes any constant with "token" or "secret" in its name for a credential
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests hold made-up secrets, seeded generators and paths of their own.
      - path: _test\.go
        linters: [gosec]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
