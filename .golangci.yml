version: "2"
run:
  timeout: 15m
  build-tags: [compose, browser, stress, release]
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - intrange
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      # Imports point down the layers: cli, serve, cluster, job, result, input, arrowio, study, diagnose,
      # aggregate, estimate, resample, model, dataset, numeric, and last usage and version.
      # Each rule keeps one layer from those below it. Tests may import upward.
      rules:
        below-cli:
          files: ["**/internal/{serve,cluster,job,result,input,arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/cli, desc: imports point down the layers}]
        below-serve:
          files: ["**/internal/{cluster,job,result,input,arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/serve, desc: imports point down the layers}]
        below-cluster:
          files: ["**/internal/{job,result,input,arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/cluster, desc: imports point down the layers}]
        below-job:
          files: ["**/internal/{result,input,arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/job, desc: imports point down the layers}]
        below-result:
          files: ["**/internal/{input,arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/result, desc: imports point down the layers}]
        below-input:
          files: ["**/internal/{arrowio,study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/input, desc: imports point down the layers}]
        below-arrowio:
          files: ["**/internal/{study,diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/arrowio, desc: imports point down the layers}]
        below-study:
          files: ["**/internal/{diagnose,aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/study, desc: imports point down the layers}]
        below-diagnose:
          files: ["**/internal/{aggregate,estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/diagnose, desc: imports point down the layers}]
        below-aggregate:
          files: ["**/internal/{estimate,resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/aggregate, desc: imports point down the layers}]
        below-estimate:
          files: ["**/internal/{resample,model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/estimate, desc: imports point down the layers}]
        below-resample:
          files: ["**/internal/{model,dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/resample, desc: imports point down the layers}]
        below-model:
          files: ["**/internal/{dataset,numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/model, desc: imports point down the layers}]
        below-dataset:
          files: ["**/internal/{numeric,usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/dataset, desc: imports point down the layers}]
        below-numeric:
          files: ["**/internal/{usage,version}/**", "!$test"]
          deny: [{pkg: turboband/internal/numeric, desc: imports point down the layers}]
        estimate:
          files: ["**/internal/estimate/**", "!$test"]
          list-mode: lax
          allow: [turboband/internal/model/family]
          deny: [{pkg: turboband/internal/model/, desc: the estimate is read without a fitter}]
        nats:
          files: ["!**/internal/cluster/queue/**", "!$test"]
          deny: [{pkg: github.com/nats-io, desc: only queue imports NATS}]
        nats-server:
          files: ["**/internal/cluster/queue/*.go", "!$test"]
          deny: [{pkg: github.com/nats-io/nats-server, desc: a worker must not link the server}]
        arrow:
          files: ["!**/internal/arrowio/**", "!$test"]
          deny: [{pkg: github.com/apache/arrow, desc: only arrowio imports Arrow}]
        statistics:
          files: ["**/internal/{study,diagnose,aggregate,estimate,resample,model}/**", "!$test"]
          deny:
            - {pkg: time, desc: the statistics know no clock}
            - {pkg: net, desc: the statistics know no network}
            - {pkg: log, desc: the statistics know no logger}
            - {pkg: go.uber.org/zap, desc: the statistics know no logger}
            - {pkg: turboband/internal/usage, desc: the statistics know no flags}
    errcheck:
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln]
    staticcheck:
      # The defaults, less the advice to write powers out: formulas read better as printed.
      checks: [all, -ST1000, -ST1003, -ST1016, -ST1020, -ST1021, -ST1022, -QF1005]
    nolintlint:
      require-explanation: true
      require-specific: true
formatters:
  enable: [gofmt, golines]
  settings:
    golines:
      max-len: 120
      tab-len: 1
      reformat-tags: false
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
