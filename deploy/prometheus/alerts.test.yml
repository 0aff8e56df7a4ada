# promtool test rules deploy/prometheus/alerts.test.yml
rule_files: [alerts.yml]

tests:
  - name: a healthy replica raises nothing
    interval: 1m
    input_series:
      - {series: 'up{job="erratad"}', values: 1x30}
      - {series: erratad_database_up, values: 1x30}
      - {series: 'erratad_requests_total{status="OK"}', values: 0+1000x30}
      - {series: 'erratad_requests_total{status="OVERLOADED"}', values: 0+1x30}
      - {series: 'erratad_requests_total{status="INTERNAL"}', values: 1x30}
      - {series: erratad_memory_reserved_bytes, values: 50x30}
      - {series: erratad_memory_limit_bytes, values: 100x30}
      - {series: erratad_decoded_blocks_total, values: 0+100x30}
      - {series: erratad_failed_blocks_total, values: 0+1x30}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 30m, exp_samples: []}

  - name: every trouble raises its alert
    interval: 1m
    input_series:
      - {series: 'up{job="erratad"}', values: 0x30}
      - {series: erratad_database_up, values: 0x30}
      - {series: 'erratad_requests_total{status="OK"}', values: 0+1000x30}
      - {series: 'erratad_requests_total{status="OVERLOADED"}', values: 0+50x30}
      - {series: 'erratad_requests_total{status="INTERNAL"}', values: _x25 1x5}
      - {series: erratad_memory_reserved_bytes, values: 90x30}
      - {series: erratad_memory_limit_bytes, values: 100x30}
      - {series: erratad_decoded_blocks_total, values: 0+100x30}
      - {series: erratad_failed_blocks_total, values: 0+20x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="ErratadDown"}', value: 1}
          - {labels: '{alertname="ErratadTargetDown"}', value: 1}
          - {labels: '{alertname="ErratadDatabaseAway"}', value: 1}
          - {labels: '{alertname="ErratadInternalErrors"}', value: 1}
          - {labels: '{alertname="ErratadShedding"}', value: 1}
          - {labels: '{alertname="ErratadMemoryNearLimit"}', value: 1}
          - {labels: '{alertname="ErratadBlocksFailing"}', value: 1}
