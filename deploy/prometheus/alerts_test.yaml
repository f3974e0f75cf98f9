# Each test lists all the alerts that fire, so a false alarm fails it too.
#
#     promtool test rules deploy/prometheus/alerts_test.yaml
rule_files: [alerts.yaml]

tests:
  - name: a cluster that is well, with a follower that has just joined
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_workers{instance="a"}', values: 2x60}
      - {series: 'qanat_raft_voters{instance="a"}', values: 3x60}
      - {series: 'qanat_raft_healthy_voters{instance="a"}', values: 3x60}
      - {series: 'qanat_raft_term{instance="a"}', values: 50x60}
      - {series: 'qanat_raft_leader{instance="b"}', values: 0x60}
      - {series: 'qanat_workers{instance="b"}', values: 0x60}
      - {series: 'qanat_raft_voters{instance="b"}', values: 3x60}
      - {series: 'qanat_raft_healthy_voters{instance="b"}', values: 0x60}
      - {series: 'qanat_raft_term{instance="b"}', values: 0x40 50x20}
      - {series: 'qanat_disk_free_bytes{instance="a"}', values: 2e10x60}
      - {series: 'qanat_disk_needed_bytes{instance="a"}', values: 1e8x60}
      - {series: 'qanat_disk_stalled{instance="a"}', values: 0x60}
      - {series: 'qanat_certificate_expiry_timestamp_seconds{instance="a", certificate="own"}', values: 6e7x60}
      - {series: 'qanat_credentials_unusable{instance="a"}', values: 0x60}
      - {series: 'qanat_reports_differing_total{instance="a"}', values: 0x60}
    promql_expr_test:
      - expr: &firing count by (alertname, instance) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples: []

  - name: every coordinator goes down
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x5 stale}
      - {series: 'qanat_raft_leader{instance="b"}', values: 0x5 stale}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="QanatNoLeader"}', value: 1}

  - name: one scrape falls in an election, and later the quorum is lost
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1 0 1 1 0x10}
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples: []
      - expr: *firing
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="QanatNoLeader"}', value: 1}

  - name: the workers leave
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_workers{instance="a"}', values: 2 0x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="QanatNoWorkers", instance="a"}', value: 1}

  - name: a restored coordinator is left alone
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_raft_voters{instance="a"}', values: 1x20}
      - {series: 'qanat_raft_healthy_voters{instance="a"}', values: 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 11m
        exp_samples:
          - {labels: '{alertname="QanatLoneCopy", instance="a"}', value: 1}

  - name: a follower falls behind
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_raft_voters{instance="a"}', values: 3x20}
      - {series: 'qanat_raft_healthy_voters{instance="a"}', values: 3 2x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="QanatMemberUnhealthy", instance="a"}', value: 1}

  - name: the lead keeps moving
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_raft_term{instance="a"}', values: 2x30 2+1x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 35m
        exp_samples: []
      - expr: *firing
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="QanatFrequentElections"}', value: 1}

  - name: disks fill
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_disk_free_bytes{instance="a"}', values: 9e9 5e9x10 2e9x10}
      - {series: 'qanat_disk_needed_bytes{instance="a"}', values: 3e9x30}
      - {series: 'qanat_disk_free_bytes{instance="b"}', values: 5e8x30}
      - {series: 'qanat_disk_needed_bytes{instance="b"}', values: 2e7x30}
    promql_expr_test:
      - expr: *firing
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="QanatDiskLow", instance="a"}', value: 1}
          - {labels: '{alertname="QanatDiskLow", instance="b"}', value: 1}
      - expr: *firing
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="QanatDiskLow", instance="a"}', value: 1}
          - {labels: '{alertname="QanatDiskLow", instance="b"}', value: 1}
          - {labels: '{alertname="QanatDiskFull", instance="a"}', value: 1}

  - name: a disk fails by fits
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_disk_stalled{instance="b"}', values: 0 0 1 0 1 0 1 0}
    promql_expr_test:
      - expr: *firing
        eval_time: 1m
        exp_samples: []
      - expr: *firing
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="QanatDiskStalled", instance="b"}', value: 1}

  - name: an authority comes within 30 days of its end
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_certificate_expiry_timestamp_seconds{instance="w", certificate="authority"}', values: 2592600x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 9m
        exp_samples: []
      - expr: *firing
        eval_time: 11m
        exp_samples:
          - {labels: '{alertname="QanatCertificateExpiring", instance="w"}', value: 1}

  - name: a token file is spoilt
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_credentials_unusable{instance="a"}', values: 0 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 3m
        exp_samples: []
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="QanatCredentialsUnusable", instance="a"}', value: 1}

  - name: two reports differ
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x60}
      - {series: 'qanat_reports_differing_total{instance="a"}', values: 0x5 1x20}
    promql_expr_test:
      - expr: *firing
        eval_time: 5m
        exp_samples: []
      - expr: *firing
        eval_time: 7m
        exp_samples:
          - {labels: '{alertname="QanatFaultyWorker", instance="a"}', value: 1}

  - name: jobs wait for memory
    interval: 1m
    input_series:
      - {series: 'qanat_raft_leader{instance="a"}', values: 1x90}
      - {series: 'qanat_jobs_waiting_for_memory{instance="a"}', values: 0 2x90}
    promql_expr_test:
      - expr: *firing
        eval_time: 50m
        exp_samples: []
      - expr: *firing
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="QanatShortOfMemory", instance="a"}', value: 1}
