global:
  scrape_interval: 5s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

# The alerts select by these job names.
scrape_configs:
  - job_name: pileon-allocation
    static_configs:
      - targets: ["allocation:8080"]
  - job_name: pileon-sequencing
    static_configs:
      - targets: ["sequencing:8081"]
  - job_name: pileon-gateway
    static_configs:
      - targets: ["gateway:8082"]
