# A Prometheus that scrapes jvmtap on this machine: prometheus --config.file=prometheus.yaml
global:
  scrape_interval: 30s

rule_files: [alerts.yaml]

scrape_configs:
  - job_name: jvmtap
    # Keeps the job and instance of each JVM.
    honor_labels: true
    static_configs:
      - targets: ['127.0.0.1:9639']
