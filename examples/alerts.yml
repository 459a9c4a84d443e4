# Prometheus alert rules for `vedette run --metrics`, scraped as the job "vedette".
groups:
  - name: vedette
    rules:
      - alert: VedetteNotRunning
        expr: up{job="vedette"} == 0 or absent(up{job="vedette"})
        for: 1m
        labels: {severity: critical}
        annotations: {summary: No run answers. The cameras stand wherever they were left.}
      - alert: VedetteStuck
        expr: time() - vedette_last_slot_timestamp_seconds > 2 * vedette_slot_seconds + 120
        for: 2m
        labels: {severity: critical}
        annotations: {summary: The run answers but has stopped moving the cameras.}
      - alert: VedetteEveryCameraDown
        expr: min by (job, instance) (vedette_camera_state{state="down"}) == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: Every camera is down.}
      - alert: VedetteMissLikely
        # Set this a little above your own plan's figure.
        expr: vedette_miss_probability > 0.5
        for: 5m
        labels: {severity: critical}
        annotations: {summary: An intruder would probably be missed by the cameras that work now.}
      - alert: VedetteCameraDown
        expr: vedette_camera_state{state="down"} == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "Camera {{ $labels.camera }} is down."}
      - alert: VedetteViewLost
        expr: vedette_lost_views > 0
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "A preset of camera {{ $labels.camera }} has moved or gone."}
      - alert: VedetteCameraHeldLong
        expr: vedette_camera_state{state="held"} == 1
        for: 1h
        labels: {severity: warning}
        annotations: {summary: "Camera {{ $labels.camera }} has been out of the plan for an hour."}
      - alert: VedetteMovesFailing
        expr: increase(vedette_failed_moves_total[1h]) > 5
        labels: {severity: warning}
        annotations: {summary: "Moves keep failing, so cameras are not always where the plan has them."}
      - alert: VedetteProblem
        expr: vedette_problems > 0
        for: 10m
        labels: {severity: warning}
        annotations: {summary: Something is wrong. `vedette status` says what.}
      - alert: VedetteNotRecording
        expr: vedette_journal_writable == 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: The journal cannot be written.}
