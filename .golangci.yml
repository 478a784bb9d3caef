version: "2"
run:
  tests: true
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gosec
    - lll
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
    lll:
      line-length: 120
      tab-width: 4
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests hold made-up secrets, seeded generators and paths of their own.
      - path: _test\.go
        linters: [gosec]
      # A case of a table test reads best on one line.
      - path: _test\.go
        linters: [lll]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
