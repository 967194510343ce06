# promtool test rules cbcd.test.yml
rule_files: [cbcd.rules.yml]
evaluation_interval: 1m
tests:
  - name: a healthy pair is silent, though its standby has no links
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'up{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_active{job="cbcd",instance="b"}'
        values: 0x9
      - series: 'cbcd_peer_up{job="cbcd",instance="a",peer="mme1"}'
        values: 1x9
      - series: 'cbcd_peer_up{job="cbcd",instance="b",peer="mme1"}'
        values: 0x9
      - series: 'cbcd_alarm{job="cbcd",instance="a",name="store"}'
        values: 0x9
      - series: 'cbcd_failed_cells{job="cbcd",instance="a",peer="mme1"}'
        values: 0x9
      - series: 'cbcd_answers_total{job="cbcd",instance="a",status="200"}'
        values: 0+1x9
      - series: 'cbcd_answers_total{job="cbcd",instance="a",status="503"}'
        values: 4x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples: []

  - name: the only node is gone
    interval: 1m
    input_series:
      - series: 'up{job="cbcd",instance="a"}'
        values: 0x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdDown"}', value: 1}
          - {labels: '{alertname="CbcdNoActiveNode"}', value: 1}

  - name: only a standby is left
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 0x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdNoActiveNode"}', value: 1}

  - name: one of two peers is down, and cells have failed
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_peer_up{job="cbcd",instance="a",peer="mme1"}'
        values: 1x9
      - series: 'cbcd_peer_up{job="cbcd",instance="a",peer="bsc1"}'
        values: 0x9
      - series: 'cbcd_failed_cells{job="cbcd",instance="a",peer="mme1"}'
        values: 3x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdPeerDown"}', value: 1}
          - {labels: '{alertname="CbcdCellsFailed"}', value: 1}

  - name: the last peer is down
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_peer_up{job="cbcd",instance="a",peer="mme1"}'
        values: 0x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdPeerDown"}', value: 1}
          - {labels: '{alertname="CbcdNoPeerUp"}', value: 1}

  - name: an alarm that can wait
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_alarm{job="cbcd",instance="a",name="tls-certificate"}'
        values: 1x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdAlarm"}', value: 1}

  - name: an alarm that these rules do not name is critical
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_alarm{job="cbcd",instance="a",name="of-a-later-release"}'
        values: 1x9
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdCriticalAlarm"}', value: 1}

  - name: answers other than 200
    interval: 1m
    input_series:
      - series: 'cbcd_active{job="cbcd",instance="a"}'
        values: 1x9
      - series: 'cbcd_answers_total{job="cbcd",instance="a",status="202"}'
        values: 0x5 1x3
      - series: 'cbcd_answers_total{job="cbcd",instance="a",status="403"}'
        values: 0x5 1x3
      - series: 'cbcd_answers_total{job="cbcd",instance="a",status="503"}'
        values: 0x5 1x3
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 8m
        exp_samples:
          - {labels: '{alertname="CbcdAlertNotTaken"}', value: 1}
          - {labels: '{alertname="CbcdAlertRefused"}', value: 1}
          - {labels: '{alertname="CbcdAlertUnconfirmed"}', value: 1}
