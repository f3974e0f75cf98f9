# Alerts for a Prometheus that scrapes --metrics-listen of one cluster's
# coordinators and workers. Name this file under rule_files. For several clusters,
# load a copy for each, with that cluster's label in every selector.
groups:
  - name: qanat
    rules:
      # With every coordinator down there is no series to compare, hence absent.
      - alert: QanatNoLeader
        expr: absent(qanat_raft_leader == 1)
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: No coordinator leads, so nothing is accepted or run. See qanat cluster status.

      - alert: QanatNoWorkers
        expr: qanat_workers == 0 and qanat_raft_leader == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No worker is connected, so no job advances.

      - alert: QanatLoneCopy
        expr: qanat_raft_healthy_voters == 1
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Only {{ $labels.instance }} holds the jobs. Start the other coordinators, and take a backup.

      - alert: QanatMemberUnhealthy
        expr: qanat_raft_healthy_voters < qanat_raft_voters and qanat_raft_leader == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A coordinator is down or behind. Restart no other. See qanat cluster status.

      - alert: QanatFrequentElections
        expr: max(delta(qanat_raft_term[30m]) and qanat_raft_term offset 30m > 0) > 10
        labels: {severity: warning}
        annotations:
          summary: The lead keeps moving. Coordinators are short of CPU, or their disks or network stall.

      - alert: QanatDiskLow
        expr: qanat_disk_free_bytes < 2 * qanat_disk_needed_bytes or qanat_disk_free_bytes < 2^30
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The disk of {{ $labels.instance }} is filling. Delete jobs, or make room on it.

      - alert: QanatDiskFull
        expr: qanat_disk_free_bytes < qanat_disk_needed_bytes
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The disk of {{ $labels.instance }} has no room for new jobs. Delete jobs, or make room on it.

      - alert: QanatDiskStalled
        expr: avg_over_time(qanat_disk_stalled[2m]) > 0.25
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The disk of {{ $labels.instance }} hangs or fails.

      - alert: QanatShortOfMemory
        expr: qanat_jobs_waiting_for_memory > 0
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: Jobs have waited an hour for memory. Delete jobs that have ended, or raise --memory.

      - alert: QanatCertificateExpiring
        expr: qanat_certificate_expiry_timestamp_seconds - time() < 30 * 86400
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.certificate }} certificate of {{ $labels.instance }} expires within 30 days. Renew it.

      - alert: QanatCredentialsUnusable
        expr: qanat_credentials_unusable == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: A changed credential of {{ $labels.instance }} is unusable, so a revoked token may still be valid. See its log.

      - alert: QanatFaultyWorker
        expr: increase(qanat_reports_differing_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: Two workers gave different answers to one task. The log of {{ $labels.instance }} names them.
