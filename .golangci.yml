version: "2"

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/qanat-project/qanat]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - gocognit
    - gocritic
    - intrange
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  exclusions:
    presets: [std-error-handling]
    rules:
      # The API's older forms are still read and filled in.
      - linters: [staticcheck]
        text: "SA1019: .* Marked as deprecated in qanat/"
  settings:
    exhaustive:
      default-signifies-exhaustive: true
    gocognit:
      min-complexity: 30
    nolintlint:
      require-explanation: true
      require-specific: true
    # Imports run down the list in docs/architecture.md, never up. Each rule
    # names all of internal/ that a layer may use.
    depguard:
      rules:
        hydraulics:
          list-mode: lax
          files: ["**/internal/hydraulics/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below hydraulics}]
          allow:
            - github.com/qanat-project/qanat/internal/hydraulics
            - github.com/qanat-project/qanat/internal/portable
        formats:
          list-mode: lax
          files: ["**/internal/formats/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below formats}]
          allow:
            - github.com/qanat-project/qanat/internal/formats
            - github.com/qanat-project/qanat/internal/hydraulics
            - github.com/qanat-project/qanat/internal/portable
        irrigation:
          list-mode: lax
          files: ["**/internal/irrigation/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below irrigation}]
          allow:
            - github.com/qanat-project/qanat/internal/irrigation
            - github.com/qanat-project/qanat/internal/portable
        solvers:
          list-mode: lax
          files: ["**/internal/solvers/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below solvers}]
          allow:
            - github.com/qanat-project/qanat/internal/solvers
            - github.com/qanat-project/qanat/internal/portable
        island:
          list-mode: lax
          files: ["**/internal/island/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below island}]
          allow:
            - github.com/qanat-project/qanat/internal/island
            - github.com/qanat-project/qanat/internal/solvers
            - github.com/qanat-project/qanat/internal/portable
        problems:
          list-mode: lax
          files: ["**/internal/problems/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below problems}]
          allow:
            - github.com/qanat-project/qanat/internal/problems
            - github.com/qanat-project/qanat/internal/island
            - github.com/qanat-project/qanat/internal/solvers
            - github.com/qanat-project/qanat/internal/formats
            - github.com/qanat-project/qanat/internal/irrigation
            - github.com/qanat-project/qanat/internal/hydraulics
            - github.com/qanat-project/qanat/internal/portable
        report:
          list-mode: lax
          files: ["**/internal/report/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below report}]
          allow:
            - github.com/qanat-project/qanat/internal/report
            - github.com/qanat-project/qanat/internal/problems$
            - github.com/qanat-project/qanat/internal/problems/kind
            - github.com/qanat-project/qanat/internal/formats
        worker:
          list-mode: lax
          files: ["**/internal/worker/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below worker}]
          allow:
            - github.com/qanat-project/qanat/internal/worker
            - github.com/qanat-project/qanat/internal/traffic
            - github.com/qanat-project/qanat/internal/leader
            - github.com/qanat-project/qanat/internal/problems$
        jobs:
          list-mode: lax
          files: ["**/internal/jobs/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below jobs}]
          allow:
            - github.com/qanat-project/qanat/internal/jobs
            - github.com/qanat-project/qanat/internal/wire
            - github.com/qanat-project/qanat/internal/gen
            - github.com/qanat-project/qanat/internal/island
        cluster:
          list-mode: lax
          files: ["**/internal/cluster/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below cluster}]
          allow:
            - github.com/qanat-project/qanat/internal/cluster
            - github.com/qanat-project/qanat/internal/gen
            - github.com/qanat-project/qanat/internal/jobs
        coordinator:
          list-mode: lax
          files: ["**/internal/coordinator/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: it is not below coordinator}]
          allow:
            - github.com/qanat-project/qanat/internal/coordinator
            - github.com/qanat-project/qanat/internal/sandbox
            - github.com/qanat-project/qanat/internal/traffic
            - github.com/qanat-project/qanat/internal/wire
            - github.com/qanat-project/qanat/internal/auth
            - github.com/qanat-project/qanat/internal/cluster
            - github.com/qanat-project/qanat/internal/gen
            - github.com/qanat-project/qanat/internal/jobs
            - github.com/qanat-project/qanat/internal/leader
            - github.com/qanat-project/qanat/internal/problems$
            - github.com/qanat-project/qanat/internal/report$
        statuspage:
          list-mode: lax
          files: ["**/internal/statuspage/**", "!$test"]
          deny: [{pkg: github.com/qanat-project/qanat/internal, desc: the status page learns all that it shows through the API}]
          allow:
            - github.com/qanat-project/qanat/internal/auth
            - github.com/qanat-project/qanat/internal/leader
            - github.com/qanat-project/qanat/internal/report$
