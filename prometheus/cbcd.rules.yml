# Alerting rules for Prometheus. They expect the nodes of one site in a job named "cbcd".
# After a change, run: promtool test rules cbcd.test.yml
groups:
  - name: cbcd
    rules:
      - alert: CbcdDown
        expr: >-
          up{job="cbcd"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "cbcd on {{ $labels.instance }} does not answer."

      - alert: CbcdNoActiveNode
        expr: >-
          max by (job) (cbcd_active) == 0
          or absent(cbcd_active{job="cbcd"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "No cbcd is active, so no warning can be sent."

      - alert: CbcdNoPeerUp
        expr: >-
          max by (job, instance) (cbcd_peer_up) == 0
          and on (job, instance) cbcd_active == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "No peer is up, so a warning would reach nobody."

      # A standby has no links, so only the active node counts.
      - alert: CbcdPeerDown
        expr: >-
          cbcd_peer_up == 0
          and on (job, instance) cbcd_active == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The link to {{ $labels.peer }} is down."

      - alert: CbcdCellsFailed
        expr: >-
          cbcd_failed_cells > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.peer }} reports a failure in {{ $value }} cells."

      # Every alarm that the next rule does not name, also those of later releases.
      - alert: CbcdCriticalAlarm
        expr: >-
          cbcd_alarm{name!~"cells-lost|certificate|database|key-lifetime|key-update|log|nodes|nsuc|nsuc-unpublished|reload|serial-numbers|service-message|tls-certificate"} == 1
        labels: {severity: critical}
        annotations:
          summary: "The alarm {{ $labels.name }} is raised; run cbcctl status."

      - alert: CbcdAlarm
        expr: >-
          cbcd_alarm{name=~"cells-lost|certificate|database|key-lifetime|key-update|log|nodes|nsuc|nsuc-unpublished|reload|serial-numbers|service-message|tls-certificate"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The alarm {{ $labels.name }} is raised; run cbcctl status."

      - alert: CbcdAlertNotTaken
        expr: >-
          increase(cbcd_answers_total{status="503"}[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "cbcd could not take an alert; see its log."

      - alert: CbcdAlertRefused
        expr: >-
          increase(cbcd_answers_total{status=~"4.."}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "An alert was refused with {{ $labels.status }}; the log says why."

      - alert: CbcdAlertUnconfirmed
        expr: >-
          increase(cbcd_answers_total{status="202"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "No peer confirmed an alert in time; run cbcctl warning list."
