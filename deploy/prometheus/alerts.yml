groups:
  - name: erratad
    rules:
      - alert: ErratadDown
        # A stopped replica leaves DNS, and so has no series at all.
        expr: absent(up{job="erratad"} == 1)
        for: 1m
        labels: {severity: critical}
        annotations: {summary: No replica answers.}

      - alert: ErratadTargetDown
        expr: up{job=~"erratad|haproxy"} == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} does not answer."}

      - alert: ErratadDatabaseAway
        expr: erratad_database_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot reach the database, so writes fail."}

      - alert: ErratadInternalErrors
        # A series is born at 1, which increase() does not see.
        expr: >-
          sum by (operation) (
            increase(erratad_requests_total{status="INTERNAL"}[10m]) > 0
            or (erratad_requests_total{status="INTERNAL"} unless erratad_requests_total offset 10m)
          )
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.operation }} met a fault in erratad. The log has the cause."}

      - alert: ErratadShedding
        expr: sum(rate(erratad_requests_total{status="OVERLOADED"}[5m])) / sum(rate(erratad_requests_total[5m])) > 0.01
        for: 5m
        labels: {severity: warning}
        annotations: {summary: Over 1% of calls are shed. Add replicas or raise the limit that they name.}

      - alert: ErratadMemoryNearLimit
        expr: erratad_memory_reserved_bytes / erratad_memory_limit_bytes > 0.8
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} holds over 80% of --max-memory-bytes."}

      - alert: ErratadBlocksFailing
        expr: >-
          sum by (code) (rate(erratad_failed_blocks_total[5m]))
          / sum by (code) (rate(erratad_decoded_blocks_total[5m])) > 0.1
        for: 10m
        labels: {severity: info}
        annotations: {summary: "Over 10% of the blocks of {{ $labels.code }} cannot be corrected."}
