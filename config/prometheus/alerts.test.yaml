# promtool test rules alerts.test.yaml

rule_files:
  - alerts.yaml
evaluation_interval: 1m

tests:
  - name: a daemon that stays down alerts once, and a restart does not
    interval: 1m
    input_series:
      - series: 'up{job="cflagent",instance="ap1"}'
        values: 1x4 0 0 1x3 0x20
      - series: 'cflagent_build_info{job="cflagent",instance="ap1",version="1"}'
        values: 1x4 stale _ 1x3 stale
    alert_rule_test:
      - alertname: CflagentDown
        eval_time: 6m
        exp_alerts: []
      - alertname: CflagentDown
        eval_time: 13m
        exp_alerts: []
      - alertname: CflagentDown
        eval_time: 20m
        exp_alerts: &down
          - exp_labels: {severity: warning, job: cflagent, instance: ap1}
            exp_annotations:
              summary: "cflagent on ap1 is down"
              description: "Its access points keep their channels. Check the service and its log."

  - name: a textfile that disappears alerts
    interval: 1m
    input_series:
      - series: 'up{job="node",instance="ap1"}'
        values: 1x30
      - series: 'cflagent_build_info{job="node",instance="ap1",version="1"}'
        values: 1x9 stale
    alert_rule_test:
      - alertname: CflagentDown
        eval_time: 9m
        exp_alerts: []
      - alertname: CflagentDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: node, instance: ap1}
            exp_annotations:
              summary: "cflagent on ap1 is down"
              description: "Its access points keep their channels. Check the service and its log."

  - name: an upgrade is not an outage
    interval: 1m
    input_series:
      - series: 'up{job="cflagent",instance="ap1"}'
        values: 1x30
      - series: 'cflagent_build_info{job="cflagent",instance="ap1",version="1"}'
        values: 1x9 stale
      - series: 'cflagent_build_info{job="cflagent",instance="ap1",version="2"}'
        values: _x10 1x20
    alert_rule_test:
      - alertname: CflagentDown
        eval_time: 20m
        exp_alerts: []

  - name: rounds stop
    interval: 1m
    input_series:
      - series: 'cflagent_rounds_total{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0+6x10 60x20
      - series: 'cflagent_last_round_timestamp_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0+60x10 600x20
      - series: 'cflagent_period_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 10x31
    alert_rule_test:
      - alertname: CflagentLoopStalled
        eval_time: 10m
        exp_alerts: []
      - alertname: CflagentLoopStalled
        eval_time: 25m
        exp_alerts: &stalled
          - exp_labels: {severity: warning, job: cflagent, instance: ap1, interface: wlan0}
            exp_annotations:
              summary: "wlan0 on ap1 runs no rounds"
              description: "Run 'cflagent status' there, then restart the service."

  - name: the first round never ends
    interval: 1m
    input_series:
      - series: 'cflagent_rounds_total{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0x20
      - series: 'cflagent_period_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 10x20
    alert_rule_test:
      - alertname: CflagentLoopStalled
        eval_time: 2m
        exp_alerts: []
      - alertname: CflagentLoopStalled
        eval_time: 15m
        exp_alerts: *stalled

  - name: a wrong clock on the router is no stall
    interval: 1m
    input_series:
      - series: 'cflagent_rounds_total{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0+6x30
      - series: 'cflagent_last_round_timestamp_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 900000+60x30
      - series: 'cflagent_period_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 10x30
    alert_rule_test:
      - alertname: CflagentLoopStalled
        eval_time: 25m
        exp_alerts: []

  - name: a long period is no stall
    interval: 1m
    input_series:
      - series: 'cflagent_rounds_total{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 1x30
      - series: 'cflagent_last_round_timestamp_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0x30
      - series: 'cflagent_period_seconds{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 3600x30
    alert_rule_test:
      - alertname: CflagentLoopStalled
        eval_time: 25m
        exp_alerts: []

  - name: the sensor fails, and later works again
    interval: 1m
    input_series:
      - series: 'cflagent_radio_up{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 1x40
      - series: 'cflagent_sensor_up{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 1x4 0x24 1x10
    alert_rule_test:
      - alertname: CflagentSensorBlind
        eval_time: 10m
        exp_alerts: []
      - alertname: CflagentSensorBlind
        eval_time: 25m
        exp_alerts: &blind
          - exp_labels: {severity: warning, job: cflagent, instance: ap1, interface: wlan0}
            exp_annotations:
              summary: "wlan0 on ap1 cannot sense its channel"
              description: "It will not move until it can. Run 'cflagent check' there."
      - alertname: CflagentSensorBlind
        eval_time: 35m
        exp_alerts: []

  - name: hostapd is out of reach for longer than a radar check
    interval: 1m
    input_series:
      - series: 'cflagent_radio_up{job="cflagent",instance="ap1",interface="wlan0"}'
        values: 0x30
    alert_rule_test:
      - alertname: CflagentSensorBlind
        eval_time: 11m
        exp_alerts: []
      - alertname: CflagentSensorBlind
        eval_time: 20m
        exp_alerts: *blind

  - name: the third failed switch in an hour alerts, and other failures do not
    interval: 1m
    input_series:
      - series: 'cflagent_failures_total{job="cflagent",instance="ap1",interface="wlan0",reason="switch_refused"}'
        values: 0x69 1x9 2x80
      - series: 'cflagent_failures_total{job="cflagent",instance="ap1",interface="wlan0",reason="switch_unconfirmed"}'
        values: 0x89 1x70
      - series: 'cflagent_failures_total{job="cflagent",instance="ap1",interface="wlan0",reason="scan_failed"}'
        values: 0+1x160
    alert_rule_test:
      - alertname: CflagentSwitchesFailing
        eval_time: 85m
        exp_alerts: []
      - alertname: CflagentSwitchesFailing
        eval_time: 95m
        exp_alerts: &failing
          - exp_labels: {severity: warning, job: cflagent, instance: ap1, interface: wlan0}
            exp_annotations:
              summary: "Switches of wlan0 on ap1 are failing"
              description: "The logs of cflagent and hostapd say why."
      - alertname: CflagentSwitchesFailing
        eval_time: 155m
        exp_alerts: []

  - name: one switch that loses width alerts
    interval: 1m
    input_series:
      - series: 'cflagent_failures_total{job="cflagent",instance="ap1",interface="wlan0",reason="switch_degraded"}'
        values: 0x9 1x10
    alert_rule_test:
      - alertname: CflagentSwitchesFailing
        eval_time: 5m
        exp_alerts: []
      - alertname: CflagentSwitchesFailing
        eval_time: 15m
        exp_alerts: *failing

  - name: settling is not moving too often
    interval: 1m
    input_series:
      - series: 'cflagent_switches_total{job="cflagent",instance="ap1",interface="wlan0",reason="better_channel"}'
        values: 0+1x8 8x400
    alert_rule_test:
      - alertname: CflagentMovingTooOften
        eval_time: 30m
        exp_alerts: []
      - alertname: CflagentMovingTooOften
        eval_time: 6h
        exp_alerts: []

  - name: moving at the cap for two hours is
    interval: 1m
    input_series:
      - series: 'cflagent_switches_total{job="cflagent",instance="ap1",interface="wlan0",reason="better_channel"}'
        values: 0+1x8 8x120
      - series: 'cflagent_switches_total{job="cflagent",instance="ap1",interface="wlan0",reason="sideways"}'
        values: 0x69 0+1x8 8x50
    alert_rule_test:
      - alertname: CflagentMovingTooOften
        eval_time: 1h
        exp_alerts: []
      - alertname: CflagentMovingTooOften
        eval_time: 2h
        exp_alerts: &restless
          - exp_labels: {severity: warning, job: cflagent, instance: ap1, interface: wlan0}
            exp_annotations:
              summary: "wlan0 on ap1 moves too often"
              description: "'cflagent status' there gives the reasons, and 'cflagent pause' stops it."

  - name: a lost client alerts for an hour, and those that follow or reconnect do not
    interval: 1m
    input_series:
      - series: 'cflagent_moved_clients_total{job="cflagent",instance="ap1",interface="wlan0",outcome="followed"}'
        values: 0+1x100
      - series: 'cflagent_moved_clients_total{job="cflagent",instance="ap1",interface="wlan0",outcome="reconnected"}'
        values: 0+1x100
      - series: 'cflagent_moved_clients_total{job="cflagent",instance="ap1",interface="wlan0",outcome="lost"}'
        values: 0x19 1x80
      - series: 'cflagent_failures_total{job="cflagent",instance="ap1",interface="wlan0",reason="switch_harmful"}'
        values: 0x19 3x80
    alert_rule_test:
      - alertname: CflagentClientsLost
        eval_time: 19m
        exp_alerts: []
      - alertname: CflagentClientsLost
        eval_time: 21m
        exp_alerts:
          - exp_labels: {severity: warning, job: cflagent, instance: ap1, interface: wlan0}
            exp_annotations:
              summary: "A move of wlan0 on ap1 lost a client"
              description: "'cflagent status' there shows the move, and whether the radio went back."
      - alertname: CflagentSwitchesFailing
        eval_time: 21m
        exp_alerts: []
      - alertname: CflagentClientsLost
        eval_time: 85m
        exp_alerts: []

  - name: a refused config is pending, then alerts until a good one is loaded
    interval: 1m
    input_series:
      - series: 'cflagent_config_last_reload_successful{job="cflagent",instance="ap1"}'
        values: 1x4 0x19 1x5
    promql_expr_test:
      - expr: count by (alertname, alertstate) (ALERTS)
        eval_time: 4m
        exp_samples: []
      - expr: count by (alertname, alertstate) (ALERTS)
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="CflagentReloadFailed", alertstate="pending"}', value: 1}
    alert_rule_test:
      - alertname: CflagentReloadFailed
        eval_time: 20m
        exp_alerts:
          - exp_labels: {severity: warning, job: cflagent, instance: ap1}
            exp_annotations:
              summary: "cflagent on ap1 refused its config"
              description: "It runs on the old one, but would not start again. Run 'cflagent check' there."
      - alertname: CflagentReloadFailed
        eval_time: 26m
        exp_alerts: []

  - name: a failed write alerts for six hours
    interval: 5m
    input_series:
      - series: 'cflagent_state_write_failures_total{job="cflagent",instance="ap1"}'
        values: 0x79 1x80
    alert_rule_test:
      - alertname: CflagentStateNotSaved
        eval_time: 395m
        exp_alerts: []
      - alertname: CflagentStateNotSaved
        eval_time: 405m
        exp_alerts: &unsaved
          - exp_labels: {severity: warning, job: cflagent, instance: ap1}
            exp_annotations:
              summary: "cflagent on ap1 cannot save its state"
              description: "A reboot would forget the cap and what harmed clients. Check the disk."
      - alertname: CflagentStateNotSaved
        eval_time: 770m
        exp_alerts: []

  - name: so does one from before the first scrape
    interval: 1m
    input_series:
      - series: 'cflagent_state_write_failures_total{job="cflagent",instance="ap1"}'
        values: 1x10
    alert_rule_test:
      - alertname: CflagentStateNotSaved
        eval_time: 5m
        exp_alerts: *unsaved

  - name: radar checks within the budget and one hit are normal, and more is not
    interval: 1m
    input_series:
      - series: 'cflagent_outage_seconds_total{instance="ap1",interface="wlan1"}'
        values: 0x9 180x19 780x20
      - series: 'cflagent_outage_budget_seconds{instance="ap1",interface="wlan1"}'
        values: 180x50
      - series: 'cflagent_radar_events_total{instance="ap1",interface="wlan1"}'
        values: 0x9 1x19 3x20
    alert_rule_test:
      - alertname: CflagentRadarOutage
        eval_time: 25m
        exp_alerts: []
      - alertname: CflagentRadarOften
        eval_time: 25m
        exp_alerts: []
      - alertname: CflagentRadarOutage
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, instance: ap1, interface: wlan1}
            exp_annotations:
              summary: "Radar has kept wlan1 on ap1 off the air"
              description: "'cflagent history' there lists each outage."
      - alertname: CflagentRadarOften
        eval_time: 40m
        exp_alerts:
          - exp_labels: {severity: warning, instance: ap1, interface: wlan1}
            exp_annotations:
              summary: "wlan1 on ap1 meets radar often"
              description: "'cflagent status' there names the blocks. Leave them out of 'channels'."
