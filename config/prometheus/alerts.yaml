groups:
  - name: cflagent
    rules:
      # The second half serves textfile mode, where `up` is the node exporter's.
      - alert: CflagentDown
        expr: |
          max by (job, instance) (up{job="cflagent"} == 0)
          or (
            max by (job, instance) (last_over_time(cflagent_build_info[6h])) * 0
            unless on (job, instance) cflagent_build_info
          )
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "cflagent on {{ $labels.instance }} is down"
          description: "Its access points keep their channels. Check the service and its log."

      # The count is what decides, since a router's clock may be wrong. The time only excuses
      # a long period. A textfile left by a daemon that was killed shows up here too.
      - alert: CflagentLoopStalled
        expr: |
          changes(cflagent_rounds_total[5m]) == 0
          unless abs(time() - cflagent_last_round_timestamp_seconds) < 3 * cflagent_period_seconds
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.interface }} on {{ $labels.instance }} runs no rounds"
          description: "Run 'cflagent status' there, then restart the service."

      # Either it hears no beacons, or hostapd does not tell it where the radio is.
      - alert: CflagentSensorBlind
        expr: cflagent_radio_up unless cflagent_sensor_up == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.interface }} on {{ $labels.instance }} cannot sense its channel"
          description: "It will not move until it can. Run 'cflagent check' there."

      # One refusal is normal. A switch that cost width or a mode is not. Harm has its own alert.
      - alert: CflagentSwitchesFailing
        expr: |
          sum without (reason) (increase(cflagent_failures_total{reason=~"switch_.+", reason!="switch_harmful"}[1h])) > 2.5
          or sum without (reason) (increase(cflagent_failures_total{reason="switch_degraded"}[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: "Switches of {{ $labels.interface }} on {{ $labels.instance }} are failing"
          description: "The logs of cflagent and hostapd say why."

      # Settling takes a few switches. This many means restless air, policy cfl, or forged beacons.
      - alert: CflagentMovingTooOften
        expr: sum without (reason) (increase(cflagent_switches_total[6h])) > 12.5
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.interface }} on {{ $labels.instance }} moves too often"
          description: "'cflagent status' there gives the reasons, and 'cflagent pause' stops it."

      # The daemon goes back by itself, but somebody was without Wi-Fi meanwhile.
      - alert: CflagentClientsLost
        expr: sum without (outcome) (increase(cflagent_moved_clients_total{outcome="lost"}[1h])) > 0
        labels:
          severity: warning
        annotations:
          summary: "A move of {{ $labels.interface }} on {{ $labels.instance }} lost a client"
          description: "'cflagent status' there shows the move, and whether the radio went back."

      # Checks that it chose to pay for stay within the budget, so the rest is radar's doing.
      - alert: CflagentRadarOutage
        expr: increase(cflagent_outage_seconds_total[1d]) > cflagent_outage_budget_seconds + 120
        labels:
          severity: warning
        annotations:
          summary: "Radar has kept {{ $labels.interface }} on {{ $labels.instance }} off the air"
          description: "'cflagent history' there lists each outage."

      - alert: CflagentRadarOften
        expr: increase(cflagent_radar_events_total[1d]) > 2.5
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.interface }} on {{ $labels.instance }} meets radar often"
          description: "'cflagent status' there names the blocks. Leave them out of 'channels'."

      # The wait lets whoever is editing the config mend it first.
      - alert: CflagentReloadFailed
        expr: cflagent_config_last_reload_successful == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: "cflagent on {{ $labels.instance }} refused its config"
          description: "It runs on the old one, but would not start again. Run 'cflagent check' there."

      # A settled radio seldom writes, so one failure may be the only sign for hours. The second
      # half catches a failure from before the first scrape, which is no increase.
      - alert: CflagentStateNotSaved
        expr: |
          increase(cflagent_state_write_failures_total[6h]) > 0
          or (
            cflagent_state_write_failures_total > 0
            unless cflagent_state_write_failures_total offset 6h
          )
        labels:
          severity: warning
        annotations:
          summary: "cflagent on {{ $labels.instance }} cannot save its state"
          description: "A reboot would forget the cap and what harmed clients. Check the disk."
